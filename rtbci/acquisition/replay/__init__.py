"""Private. Playing a recording as LSL streams, as its senders would."""
