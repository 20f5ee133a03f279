"""The functions that users call: from arguments to searches, and from outcomes to answers."""
