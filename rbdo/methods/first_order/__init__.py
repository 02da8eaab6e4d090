"""What `ria`, `pma` and `sora` share: cycles of design-point searches and optimization."""
