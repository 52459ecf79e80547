"""The flat circuit, its layout, and its exact clean-up passes."""
