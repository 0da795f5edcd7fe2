"""Does the model recover a known truth?"""
