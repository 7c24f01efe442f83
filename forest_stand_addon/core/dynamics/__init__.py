"""Stands in time: growth, Lane's models, and playback of outside projections."""
