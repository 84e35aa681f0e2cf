"""The steppers, and the steps and loops that they are made of."""
