"""Why did the advice change since last year?"""
