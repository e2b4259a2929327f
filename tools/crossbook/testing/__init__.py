"""An in-memory venue for testing programs that trade, and the pytest fixture that gives one."""
