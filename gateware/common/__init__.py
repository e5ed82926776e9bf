"""Small parts that the serializer, the controller and the public stages share."""
