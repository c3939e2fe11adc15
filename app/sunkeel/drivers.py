"""The drivers, each under the scheme of the endpoints that it reaches. One is imported only when it is used."""

DRIVERS = {"opc.tcp": "sunkeel.field.opcua.driver:OpcUaDriver"}
