"""`byway lab shell`: Mininet's prompt on a running lab."""
