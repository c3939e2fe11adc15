// A PLC on node-opcua whose address space a test downloads and changes, on 127.0.0.1 only.
//
//   node plc.js --pki DIR --port N
//
// It has four sessions, and takes the user "ems" with the password "right", or any trusted user certificate.
// Each line of input is a JSON object, and is answered with the values and with what has happened since the last one.
//   {"reset": true}                       closes the sessions, and undoes all of the following
//   {"remove": ["i=1"]}                   deletes nodes
//   {"add": [{id, path, type, value}]}    adds variables; also namespace, dimensions and accessLevel
//   {"set": {"i=1": 0.5}}                 changes the values of Double variables
//   {"swapNamespaces": true}              exchanges the indexes of its two namespaces, but moves no node
//   {"grantMs": 500}                      the session timeout that it grants, whatever is asked for
//   {"noTranslate": true}                 refuses TranslateBrowsePathsToNodeIds
"use strict";

const answer = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
console.log = console.error; // node-opcua logs to standard output

const { createInterface } = require("node:readline");
const { parseArgs } = require("node:util");
const ua = require("node-opcua");

const { values: options } = parseArgs({ options: { pki: { type: "string" }, port: { type: "string" } } });
const NAMESPACES = ["urn:plc", "urn:plc;spare"];
const newEvents = () => ({ writes: [], askedTimeoutsMs: [], wrongPasswords: 0 });
const variables = new Map();
const folders = new Map();
const subtypes = {};
let events = newEvents();
let settings = {};

function folderAt(space, path) {
  if (!path.length) return space.rootFolder.objects;
  const key = JSON.stringify(path);
  if (!folders.has(key)) {
    const organizedBy = folderAt(space, path.slice(0, -1));
    folders.set(key, space.getNamespace(2).addObject({ organizedBy, nodeId: `s=${key}`, browseName: { name: path.at(-1) } }));
  }
  return folders.get(key);
}

function idOf(text, namespace) {
  const [kind, value] = [text[0], text.slice(2)];
  const { NUMERIC, STRING, GUID, BYTESTRING } = ua.NodeIdType;
  const forms = { i: [NUMERIC, Number(value)], s: [STRING, value], g: [GUID, value], b: [BYTESTRING, Buffer.from(value, "base64")] };
  return new ua.NodeId(...forms[kind], namespace);
}

function add(space, { id, path, type, value, namespace = 2, dimensions, accessLevel = "CurrentRead | CurrentWrite" }) {
  const [dataType, wireType] = subtypes[type] ?? [type, type];
  const variable = space.getNamespace(namespace).addVariable({
    nodeId: idOf(id, namespace),
    browseName: new ua.QualifiedName({ name: path.at(-1), namespaceIndex: namespace }),
    organizedBy: folderAt(space, path.slice(0, -1)),
    dataType,
    valueRank: dimensions?.length ?? -1,
    arrayDimensions: dimensions,
    accessLevel,
  });
  const arrayType = dimensions?.length > 1 ? "Matrix" : dimensions ? "Array" : "Scalar";
  const variant = { dataType: wireType, arrayType, value, ...(arrayType === "Matrix" && { dimensions }) };
  variable.bindVariable(new ua.Variant(value === null ? {} : variant));
  variables.set(namespace === 2 ? id : `spare ${id}`, variable);
}

// As an S7 has WORD under UInt16.
function addSubtypes(space) {
  const namespace = space.getNamespace(2);
  const under = (browseName, subtypeOf) => namespace.createDataType({ browseName, isAbstract: false, subtypeOf, nodeId: `s=${browseName}` });
  subtypes.WORD = [under("WORD", space.findDataType("UInt16")), "UInt16"];
  subtypes.HW_ANY = [under("HW_ANY", subtypes.WORD[0]), "UInt16"];
  subtypes.CHARS = [under("CHARS", space.findDataType("String")), "String"];
  subtypes.Level = [under("Level", space.findDataType("Enumeration")), "Int32"];
  subtypes.Number = ["Number", "Float"];
  subtypes.Duration = ["Duration", "Double"];
}

function watch(server) {
  server.on("request", (request) => {
    if (request instanceof ua.WriteRequest) {
      events.writes.push(request.nodesToWrite.map((item) => item.nodeId.toString().replace(/^ns=2;/, "")));
    } else if (request instanceof ua.CreateSessionRequest) {
      events.askedTimeoutsMs.push(request.requestedSessionTimeout);
      request.requestedSessionTimeout = settings.grantMs ?? request.requestedSessionTimeout;
    } else if (request instanceof ua.TranslateBrowsePathsToNodeIdsRequest && settings.noTranslate) {
      request.browsePaths = []; // which is answered with a ServiceFault
    }
  });
}

async function obey(server, request) {
  const space = server.engine.addressSpace;
  if (request.reset) {
    settings = {};
    for (const session of Object.values(server.engine._sessions)) {
      await server.engine.closeSession(session.authenticationToken, true, "Forcing");
    }
  }
  for (const id of request.reset ? [...variables.keys()] : (request.remove ?? [])) {
    space.deleteNode(variables.get(id));
    variables.delete(id);
  }
  (request.add ?? []).forEach((variable) => add(space, variable));
  for (const [id, value] of Object.entries(request.set ?? {})) {
    variables.get(id).setValueFromSource({ dataType: "Double", value });
  }
  settings = { ...settings, ...request };
  const plain = (value) => (ArrayBuffer.isView(value) ? [...value] : value);
  const values = Object.fromEntries([...variables].map(([id, variable]) => [id, plain(variable.readValue().value.value)]));
  answer({ ...events, sessions: server.currentSessionCount, values });
  events = newEvents();
}

async function main() {
  const store = (rootFolder) => new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: true });
  const isValidUser = (user, password) => (user === "ems" && password === "right") || !++events.wrongPasswords;
  const server = new ua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(options.port),
    serverCertificateManager: store(options.pki),
    userCertificateManager: store(`${options.pki}/users`),
    userManager: { isValidUser },
    serverCapabilities: { maxSessions: 4, operationLimits: { maxNodesPerTranslateBrowsePathsToNodeIds: 10 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  NAMESPACES.forEach((uri) => space.registerNamespace(uri));
  const standard = space.getNamespaceArray().slice(0, 2).map((namespace) => namespace.namespaceUri);
  const listed = () => [...standard, ...(settings.swapNamespaces ? [...NAMESPACES].reverse() : NAMESPACES)];
  space.findNode(ua.VariableIds.Server_NamespaceArray).bindVariable(
    { get: () => new ua.Variant({ dataType: "String", arrayType: "Array", value: listed() }) },
    true,
  );
  addSubtypes(space);
  watch(server);
  await server.start();
  answer({ certificate: server.certificateFile });
  for await (const line of createInterface({ input: process.stdin })) await obey(server, JSON.parse(line));
}

main().then(
  () => process.exit(0),
  (error) => {
    console.error(error.stack);
    process.exit(1);
  },
);
