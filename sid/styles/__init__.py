"""Choosing a style from words.

collection  the reference pictures: ours, or a person's own
keywords    which of them the words name
embeddings  what a model sees in each, kept between processes
retrieval   the references in order of fit, and their drawings in order of merit
"""
