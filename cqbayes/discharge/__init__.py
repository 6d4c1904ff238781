"""The model of discharge, and θ."""
