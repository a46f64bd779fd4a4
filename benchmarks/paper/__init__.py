"""The experiments of Guo and Hu's paper, rerun through the service. See docs/paper.md."""
