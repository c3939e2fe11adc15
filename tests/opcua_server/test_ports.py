import socket

from opcua_server.ports import LOOPBACK, free_port


def test_no_port_is_given_twice_or_from_the_range_of_outgoing_connections():
    ports = [free_port() for _ in range(20)]
    assert len(set(ports)) == 20
    assert max(ports) < 32_768


def test_the_preferred_port_is_given_only_while_it_is_free():
    with socket.create_server((LOOPBACK, preferred := free_port())):
        assert free_port(preferred) != preferred
    assert free_port(preferred) == preferred
