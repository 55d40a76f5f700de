"""The wording shared by explanations, headers and the labels of alternates."""
