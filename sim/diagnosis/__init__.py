"""What the owner of a strip would see, why, and the fix. Each cause needs evidence of its own."""
