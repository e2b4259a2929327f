"""The API's description: the OpenAPI document, the shapes of replies, and examples."""
