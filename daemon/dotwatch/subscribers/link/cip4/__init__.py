"""Readers of CIP4's formats: JDF and XJDF tickets, JMF and XJMF signals."""
