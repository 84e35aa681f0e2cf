"""Turns a step that is written over lanes into vector machine code."""
