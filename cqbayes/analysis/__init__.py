"""What a posterior is used for: checks, sensitivity, prediction and loads."""
