"""What happens under this F or this catch?"""
