"""Private. XDF 1.0, LSL's file format. pyxdf only reads, and holds a whole file in memory."""
