// A plant as a vendor might serve it, on node-opcua and on 127.0.0.1 only.
//
//   node plant.js --pki DIR --password TEXT [--port 4850] [--sun W] [--watchdog S] [--shift N] [--insecure]
//
// The user is "ems". A client's certificate lands in DIR/rejected, and is trusted once moved to DIR/trusted/certs.
// Each line of input is a JSON object, such as {} or {"sunW": 2000}, and is answered with a line that holds the true
// state; {"events": true} adds what has happened since they were last asked for. {"stop": true} is the PLC's STOP:
// the plant goes safe, and the server goes on serving its last inputs and taking writes.
// The end of the input ends the plant.
"use strict";

const answer = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const { createHash } = require("node:crypto");
const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const ua = require("node-opcua");
const { Bench } = require("./physics");

const NAMESPACE = "urn:nordlicht:anlage";
const MOST_NODES = 5;
const MOST_EVENTS = 20000;

const { values: options } = parseArgs({
  options: {
    pki: { type: "string" },
    password: { type: "string" },
    port: { type: "string" },
    sun: { type: "string" },
    watchdog: { type: "string" },
    shift: { type: "string" },
    insecure: { type: "boolean" },
  },
});
const bench = new Bench(Number(options.sun ?? 3000), Number(options.watchdog ?? 5));
const counts = { writeRequests: 0, decoyWrites: 0 };
const events = { meter: [], writes: [] };
const held = new Map(); // the inputs as they were at the STOP, by id
let cycles = 65500;
const now = () => performance.now() / 1000;

function note(list, event) {
  if (list.push(event) > MOST_EVENTS) list.shift();
}

// [numeric id, name, type, read, write]. The battery counts charging as positive.
const DEVICES = {
  Wechselrichter: [
    [1001, "Pac", "Float", () => bench.pvW],
    [1002, "Pmoeglich", "Float", () => bench.sunW],
    [1003, "Pgrenze", "Float", () => bench.limitW, (w) => (bench.limitW = w)],
    [1004, "Qsoll", "Int16", () => bench.orderVar, (v) => (bench.orderVar = v)],
  ],
  Kondensator: [
    [2001, "Pist", "Int16", () => bench.caps.dischargeW],
    [2002, "Ladung", "Float", () => 100 * bench.caps.soc],
    [2003, "Udc", "Float", () => bench.caps.volts],
    [2004, "Psoll", "Int16", () => bench.caps.orderW, (w) => (bench.caps.orderW = w)],
  ],
  Akku: [
    [3001, "Pladen", "Float", () => -bench.battery.dischargeW],
    [3002, "Ladung", "Int16", () => 1000 * bench.battery.soc],
    [3003, "Udc", "Float", () => bench.battery.volts],
    [3004, "PladenSoll", "Float", () => -bench.battery.orderW, (w) => (bench.battery.orderW = -w)],
  ],
  Zaehler: [
    [4001, "P", "Float", () => bench.exportW],
    [4002, "Q", "Float", () => bench.pvVar],
    [4003, "U", "Float", () => bench.gridVolts],
    [4004, "f", "Int16", () => 5000],
  ],
  Steuerung: [
    [5001, "Lebenszeichen", "Int16", () => bench.beat, (beat) => bench.feed(beat)],
    [5002, "Typ", "String", () => "NL-6600"],
    [5003, "Aussentemperatur", "Float", () => ua.StatusCodes.BadSensorFailure],
    [5004, "Zyklen", "UInt16", () => cycles],
  ],
};

function addSignal(namespace, device, [id, browseName, dataType, read, write]) {
  const timestamped_get = () => {
    const value = held.get(id) ?? read();
    if (value instanceof ua.StatusCode) return new ua.DataValue({ statusCode: value });
    const variant = { dataType, value: dataType === "Int16" ? Math.round(value) : value };
    return new ua.DataValue({ value: variant, sourceTimestamp: new Date() });
  };
  const timestamped_set = (written, done) => {
    write(written.value.value);
    done(null, ua.StatusCodes.Good);
  };
  const accessLevel = write ? "CurrentRead | CurrentWrite" : "CurrentRead";
  namespace.addVariable({
    componentOf: device,
    nodeId: `i=${id}`,
    browseName,
    dataType,
    accessLevel,
    userAccessLevel: accessLevel,
    minimumSamplingInterval: 100,
    value: write ? { timestamped_get, timestamped_set } : { timestamped_get },
  });
}

function build(space) {
  // A client that kept a namespace's old number finds the same ids here, and its writes are counted.
  for (let index = 0; index < Number(options.shift ?? 0); index++) {
    const decoys = space.registerNamespace(`urn:nordlicht:reserve${index}`);
    const holder = decoys.addObject({ organizedBy: space.rootFolder.objects, browseName: `Reserve${index}` });
    for (const [id, , type, read] of Object.values(DEVICES).flat()) {
      addSignal(decoys, holder, [id, `R${id}`, type, read, () => counts.decoyWrites++]);
    }
  }
  const namespace = space.registerNamespace(NAMESPACE);
  const plant = namespace.addFolder(space.rootFolder.objects, { nodeId: "s=Anlage", browseName: "Anlage" });
  for (const [browseName, signals] of Object.entries(DEVICES)) {
    const device = namespace.addObject({ organizedBy: plant, nodeId: `s=${browseName}`, browseName });
    signals.forEach((signal) => addSignal(namespace, device, signal));
  }
  // Real address spaces have loops.
  namespace.findNode("s=Steuerung").addReference({ referenceType: "Organizes", nodeId: plant });
  return namespace.index;
}

// Watches requests as they arrive, so that a refused write counts too.
function watch(server) {
  const meterReads = new WeakMap();
  server.on("request", (request, channel) => {
    if (request instanceof ua.ReadRequest) {
      const isMeter = (item) => item.nodeId.value === 4001 && item.attributeId === ua.AttributeIds.Value;
      if (request.nodesToRead.some(isMeter)) meterReads.set(channel, (meterReads.get(channel) ?? 0) + 1);
    } else if (request instanceof ua.WriteRequest) {
      counts.writeRequests++;
      const storageW = bench.caps.dischargeW + bench.battery.dischargeW;
      const seen = { channel: channel.channelId, meterReads: meterReads.get(channel) ?? 0, storageW };
      for (const item of request.nodesToWrite) {
        note(events.writes, { ...seen, id: item.nodeId.value, value: item.value.value.value });
      }
    }
  });
}

function setStopped(isStopped) {
  const inputs = Object.values(DEVICES).flat().filter((signal) => !signal[4]);
  for (const [id, , , read] of inputs) isStopped ? held.set(id, held.get(id) ?? read()) : held.delete(id);
}

function state(withEvents) {
  return {
    ...counts,
    safe: bench.safe,
    beats: bench.beats,
    sunW: bench.sunW,
    pvW: bench.pvW,
    capsW: bench.caps.dischargeW,
    batteryW: bench.battery.dischargeW,
    exportW: bench.exportW,
    ...(withEvents && { meter: events.meter.splice(0), writes: events.writes.splice(0) }),
  };
}

async function main() {
  if (!options.pki || !options.password) throw new Error("Give --pki DIR and --password TEXT.");
  const store = (rootFolder) =>
    new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: false });
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(options.port ?? 4850),
    serverInfo: { applicationUri: "urn:nordlicht:nl6600", applicationName: { text: "Nordlicht NL-6600" } },
    serverCertificateManager: store(options.pki),
    userCertificateManager: store(`${options.pki}/users`),
    securityModes: [ua.MessageSecurityMode.SignAndEncrypt, ...(options.insecure ? [ua.MessageSecurityMode.None] : [])],
    securityPolicies: [ua.SecurityPolicy.Basic256Sha256, ...(options.insecure ? [ua.SecurityPolicy.None] : [])],
    allowAnonymous: Boolean(options.insecure),
    userManager: { isValidUser: (user, password) => user === "ems" && password === options.password },
    serverCapabilities: { operationLimits: { maxNodesPerRead: MOST_NODES, maxNodesPerWrite: MOST_NODES } },
  });
  await server.initialize();
  const namespaceIndex = build(server.engine.addressSpace);
  watch(server);
  await server.start();

  let last = now();
  setInterval(() => {
    const time = now();
    if (held.size) bench.goSafe();
    else cycles = (cycles + 1) % 65536;
    bench.step(time - last);
    last = time;
    note(events.meter, bench.exportW);
  }, 20);
  const fingerprint = createHash("sha256").update(server.getCertificate()).digest("hex");
  answer({ endpoint: server.getEndpointUrl(), certificate: server.certificateFile, fingerprint, namespaceIndex });
  for await (const line of createInterface({ input: process.stdin })) {
    const request = JSON.parse(line || "{}");
    bench.sunW = request.sunW ?? bench.sunW;
    if (request.stop !== undefined) setStopped(request.stop);
    answer(state(request.events));
  }
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
