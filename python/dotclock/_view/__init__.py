"""The viewer. A page in `static/` asks a `Session` for what it shows, through a widget or a local server.

The page draws and follows the pointer. Every number is found, and every sentence is made, on this side.
Its JavaScript is plain ES modules with JSDoc types, and has no build step.
"""
