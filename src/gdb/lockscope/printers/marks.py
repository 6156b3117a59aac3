"""What the lookup of a printer and the printers agree on."""

# gdb chooses a printer by type alone. An array whose first index is this number is a value that we made.
MARK = 0x10C5

# The kind of everything that others.py describes.
OTHER = "other"
