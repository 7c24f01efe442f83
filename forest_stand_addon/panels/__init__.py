"""The sidebar. It only draws."""
