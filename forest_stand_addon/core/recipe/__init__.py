"""The recipe: everything needed to make a stand and its picture again."""
