"""The phase portrait: the invariant sets, their manifolds, and names for a field's creases."""

from .assembly import Portrait, outline, portrait, portrait_with

__all__ = ["Portrait", "outline", "portrait", "portrait_with"]
