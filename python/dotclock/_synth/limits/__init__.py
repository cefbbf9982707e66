"""Finds buses that lie on a panel's limits: `rules` states them, `linear` solves them, `search` asks.

This makes buses, and never a verdict.
"""
