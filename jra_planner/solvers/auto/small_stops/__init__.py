"""The exact method for missions of small stops."""
