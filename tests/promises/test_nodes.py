"""Pins the nodes of both OPC UA servers as a plain client browses them, and the JSON documents that they carry."""

from asyncua import Client, ua

from sunkeel.protocol import nodes
from sunkeel.protocol.alarms import AlarmList
from sunkeel.protocol.messages import Plain
from sunkeel.protocol.operating import LinkStatus
from sunkeel.protocol.plan import PlanView
from sunkeel.protocol.tuning import TUNE
from tests.promises.pinning import assert_pinned
from tests.promises.running import running
from tests.support import declared_calls

# The control room's own methods. Their nodes stay, but their documents may change.
INTERNAL = tuple(
    f"project.{name}" for name in ("accounts.", "certificates.", "browse", "check_io", "findings", "text", "save_text")
)


async def children_of(client, parents):
    """A whole level in one request."""
    ask = {"ReferenceTypeId": ua.NodeId(ua.ObjectIds.HierarchicalReferences), "IncludeSubtypes": True}
    asked = [ua.BrowseDescription(NodeId=parent, ResultMask=ua.BrowseResultMask.All, **ask) for parent in parents]
    return [result.References for result in await client.uaclient.browse(ua.BrowseParameters(NodesToBrowse=asked))]


async def read(client, nodes, attribute):
    return [each.Value.Value for each in await client.uaclient.read_attributes(nodes, attribute)] if nodes else []


def type_name(node):
    return ua.ObjectIdNames[node.Identifier]


async def node_lines(endpoint):
    """What hangs below an alarm's condition is the standard's, and is left out."""
    async with Client(endpoint, timeout=60) as client:
        namespaces, found = await client.get_namespace_array(), []
        level = {ua.NodeId(ua.ObjectIds.ObjectsFolder): ""}
        while level:
            parents, level = level, {}
            for path, children in zip(parents.values(), await children_of(client, parents), strict=True):
                for child in (child for child in children if child.NodeId.NamespaceIndex):
                    found.append((f"{path}/{child.BrowseName.Name}", child))
                    if child.TypeDefinition != ua.NodeId(ua.ObjectIds.AlarmConditionType):
                        level[child.NodeId] = found[-1][0]
        ids = [child.NodeId for _, child in found]
        attributes = (ua.AttributeIds.DataType, ua.AttributeIds.AccessLevel, ua.AttributeIds.Value)
        columns = [await read(client, ids, attribute) for attribute in attributes]
    lines = []
    for (path, child), kind, access, value in zip(found, *columns, strict=True):
        owner, name = namespaces[child.NodeId.NamespaceIndex], child.BrowseName.Name
        if name in ("InputArguments", "OutputArguments"):
            arguments = ", ".join(f"{type_name(each.DataType)} {each.Name}" for each in value)
            lines.append(f"{owner}: {path} ({arguments})")
        elif name == "EngineeringUnits":
            lines.append(f"{owner}: {path} {value.DisplayName.Text}")
        elif name == "EURange":
            lines.append(f"{owner}: {path}")
        elif child.NodeClass == ua.NodeClass.Variable:
            rights = [word for bit, word in ((1, "read"), (2, "write"), (4, "history")) if access & bit]
            lines.append(f"{owner}: {path} s={child.NodeId.Identifier} {type_name(kind)}, {', '.join(rights)}")
        else:
            what = "method" if child.NodeClass == ua.NodeClass.Method else type_name(child.TypeDefinition)
            lines.append(f"{owner}: {path} s={child.NodeId.Identifier} {what}")
    return lines


def schema_keys(schema, definitions, prefix=""):
    """Yields each key's path, and whether it must be given."""
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for key, inner in schema.get("properties", {}).items():
        yield prefix + key, key in schema.get("required", ())
        yield from schema_keys(inner, definitions, f"{prefix}{key}.")
    for inner in schema.get("anyOf", ()):
        yield from schema_keys(inner, definitions, prefix)
    for part, mark in (("items", "[]"), ("additionalProperties", ".NAME")):
        if isinstance(schema.get(part), dict):
            yield from schema_keys(schema[part], definitions, f"{prefix.removesuffix('.')}{mark}.")
    for at, inner in enumerate(schema.get("prefixItems", ())):
        yield f"{prefix.removesuffix('.')}[{at}] {inner.get('title', '')}".strip(), False


def document_lines(owner, verb, model):
    schema = model.model_json_schema()
    for path, is_required in schema_keys(schema, schema.get("$defs", {})):
        yield f"{owner}: {verb} {path}" + ", required" * (is_required and verb == "takes")


async def test_the_nodes_of_both_servers(tmp_path):
    async with running("utility-6600kw", f"--data={tmp_path}") as (_, *endpoints):
        assert_pinned("nodes.txt", [line for endpoint in endpoints for line in await node_lines(endpoint)])


def test_the_documents_that_methods_and_nodes_carry():
    calls = [call for call in declared_calls() if not issubclass(call.reply, Plain)]  # nodes.txt has those arguments
    lines = [*document_lines(TUNE.name, "takes", TUNE.request)]
    for call in (call for call in calls if not call.name.startswith(INTERNAL)):
        lines += [f"{call.name}: is open to the {call.role.name.lower()}"]
        lines += [*document_lines(call.name, "takes", call.request), *document_lines(call.name, "gives", call.reply)]
    held = {nodes.ALARM_LIST: AlarmList, nodes.PLAN: PlanView, nodes.LINKS: LinkStatus}
    lines += [line for name, model in held.items() for line in document_lines(name, "holds", model)]
    assert_pinned("documents.txt", lines)
