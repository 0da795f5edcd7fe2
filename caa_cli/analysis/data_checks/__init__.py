"""Do the data look right?"""
