"""From whole frames to the rows that the serializer takes."""
