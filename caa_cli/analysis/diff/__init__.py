"""Did the results move from one folder to another?"""
