"""Typed inputs and results, validated once and held in named units."""
