"""Sentences written by hand, for the tests of the live decoder."""

import pynmea2


def sentence(body):
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def gga(time, quality=4, rest="12,0.8,100.0,M,40.0,M,1.0,0001", talker="GN"):
    return sentence(f"{talker}GGA,{time},4730.0000,N,01900.0000,E,{quality},{rest}")


def rmc(time, date="210626", status="A"):
    return sentence(f"GNRMC,{time},{status},4730.0000,N,01900.0000,E,0.0,,{date},,,R")


def gst(time, sigma=0.01):
    return sentence(f"GNGST,{time},1.0,,,,{sigma},{2 * sigma},{3 * sigma}")


def gsa(numbers, pdop=1.5, system="", talker="GN"):
    places = ",".join(([*map(str, numbers)] + [""] * 12)[:12])
    return sentence(f"{talker}GSA,A,3,{places},{pdop},0.8,1.2{system and ',' + system}")
