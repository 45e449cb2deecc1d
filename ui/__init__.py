"""Dialogs, the dock and the menu. They hold no numerics, and do slow work in the background."""
