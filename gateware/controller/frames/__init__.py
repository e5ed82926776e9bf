"""Stores whole frames, and reads them out as the rows that the serializer takes."""
