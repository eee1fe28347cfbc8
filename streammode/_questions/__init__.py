"""When is a question answered, and by what?"""
