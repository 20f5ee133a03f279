"""`rigopt prove FILE...`: many claims, each proved by one worker."""
