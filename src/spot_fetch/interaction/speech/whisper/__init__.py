"""Whisper (Radford et al., 2022) on ONNX Runtime, made quick for short phrases."""
