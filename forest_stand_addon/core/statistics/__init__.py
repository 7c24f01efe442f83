"""What can be measured on a stand."""
