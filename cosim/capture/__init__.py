"""Recordings of real pins, from logic analysers, oscilloscopes and simulators."""
