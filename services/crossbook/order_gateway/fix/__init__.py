"""What FIX messages mean to the venue, and how its reports are written in FIX."""
