"""The operator interface's nodes, other than tags and parameters."""

from asyncua import ua

from plcconfig.signals import Quality

OPERATOR_NAMESPACE = "urn:sunkeel:operator"

PROJECT = "project.json"
REVISION = "project.revision"
STRATEGIES = "project.strategies"
ALARM_LIST = "alarms.list"
PLAN = "plan.json"
LINKS = "status.links"
MANUAL = "manual."  # followed by an output tag
REMOTE_LIMIT = "remote.export_limit_kw"

STATUS_CODES = {
    Quality.GOOD: ua.StatusCodes.Good,
    Quality.STALE: ua.StatusCodes.UncertainLastUsableValue,
    Quality.IMPLAUSIBLE: ua.StatusCodes.UncertainEngineeringUnitsExceeded,
    Quality.BAD: ua.StatusCodes.BadDeviceFailure,
    Quality.NO_LINK: ua.StatusCodes.BadNoCommunication,
    Quality.NOT_WRITTEN: ua.StatusCodes.BadOutOfService,
}
FORCED = ua.StatusCodes.GoodLocalOverride
