"""How much may be caught?"""
