"""The running daemon. One thread owns all job and alarm state; the rest reach it by the inbox."""
