"""What an operator needs to know about each standard alarm. It is kept out of the rows, so that they stay short."""

from typing import NamedTuple

from plcconfig.project import Project


class Guidance(NamedTuple):
    cause: str
    consequence: str
    action: str


_OF_A_UNIT = {
    "soc.high": Guidance(
        "The unit has charged past soc_max, soc_max was lowered, or its SOC reading has drifted.",
        "It cannot absorb a rise in PV power, so PV may be curtailed.",
        "Check that its setpoint is not charging, and compare its SOC with the unit's own display.",
    ),
    "soc.high_high": Guidance(
        "The unit is well past soc_max: it charges against its setpoint, or the limit or the reading is wrong.",
        "Overcharge ages the cells, and the unit's own protection may trip it.",
        "If it is still charging, stop it at the unit. Otherwise discharge it in Manual.",
    ),
    "soc.low": Guidance(
        "The unit has run below soc_min, soc_min was raised, or its SOC reading has drifted.",
        "It cannot cover a fall in PV power, so the ramp limit may be broken.",
        "Check that its setpoint is not discharging, and that μ leaves a share to recharge it with.",
    ),
    "soc.low_low": Guidance(
        "The unit is well below soc_min: it has self-discharged, ignores its setpoint, or the limit is wrong.",
        "Deep discharge harms the cells, and the unit's own protection may trip it.",
        "If it is still discharging, stop it at the unit. Otherwise charge it in Manual.",
    ),
    "v.high": Guidance(
        "Terminal voltage is above voltage_max_v: the unit is full, or is charging hard while cold or aged.",
        "Control does not charge it, so PV may be curtailed.",
        "Check that the voltage falls at rest. If it recurs, have the unit's data in the project checked.",
    ),
    "v.high_high": Guidance(
        "Terminal voltage is far above voltage_max_v: a converter or cell fault, or a wrong scale.",
        "The cells may be damaged, or overheat.",
        "Stop the unit and have it inspected before it is charged again.",
    ),
    "v.low": Guidance(
        "Terminal voltage is below voltage_min_v: the unit is empty, or is discharging hard while cold or aged.",
        "Control does not discharge it, so the ramp limit may be broken.",
        "Check that the voltage recovers at rest, and that μ leaves a share to recharge it with.",
    ),
    "v.low_low": Guidance(
        "Terminal voltage is far below voltage_min_v: deep discharge, an open contactor, or a cell fault.",
        "The cells may be damaged, and the converter may drop out.",
        "Check the unit's contactor and its own alarms. Have it inspected before it is used again.",
    ),
    "lost": Guidance(
        "The unit's power, SOC or voltage signal, or a limit that it states, is bad, stale or out of range.",
        "Its setpoint is zero, and the other units take over as far as they can.",
        "Find which signal is bad, then check the unit's controller and its wiring.",
    ),
    "not_following": Guidance(
        "The unit accepts its setpoint but delivers something else: it has tripped, or is in local mode.",
        "The other units take over its work. It is tried again from time to time.",
        "Check that the unit is in remote mode, and read its own alarms.",
    ),
}

_OF_AN_INTERLOCK = Guidance(
    "The interlock's condition holds, or a signal that it reads is bad.",
    "Its action overrides every setpoint for as long as it acts.",
    "Look up its condition in the interlock table, and put right what it guards.",
)

_OF_THE_PLANT = {
    "pcc.v_pu.high": Guidance(
        "Grid voltage is high, or the plant exports more than its reactive power can offset.",
        "The connection's voltage band is broken, and PV may be curtailed.",
        "Check that the inverters absorb reactive power as asked. Tell the grid operator if it lasts.",
    ),
    "pcc.v_pu.high_high": Guidance(
        "A grid disturbance, or reactive power with the wrong sign.",
        "Overvoltage protection may disconnect the plant.",
        "Lower the export limit, and call the grid operator.",
    ),
    "pcc.v_pu.low": Guidance(
        "Grid voltage is low, or the plant is charging hard or absorbing reactive power.",
        "The connection's voltage band is broken.",
        "Check reactive power against its setpoint. Tell the grid operator if it lasts.",
    ),
    "pcc.v_pu.low_low": Guidance(
        "A grid fault or outage, or a failed voltage transformer.",
        "Undervoltage protection may disconnect the plant.",
        "Check the breaker and the meter, and call the grid operator.",
    ),
    "export_limit": Guidance(
        "PV is not being curtailed enough: the mode, the strategy or the inverters do not hold the rating.",
        "The transformer and the line are overloaded, and protection may trip.",
        "Check the mode, the strategy, and that PV keeps to its limit. Else set an export limit.",
    ),
    "ramp_violation": Guidance(
        "PV power swings faster than storage can make up: it is full, empty, lost or too small.",
        "The grid operator's ramp rule is broken, which may be penalised.",
        "Check each unit's SOC and available power. If it recurs, have the tuning reviewed.",
    ),
    "power_balance": Guidance(
        "A power signal has the wrong sign or scale, or a generator behind the meter is not in the project.",
        "The scores rest on a wrong figure. So does control, unless it has set an inverted meter aside.",
        "Compare each power with the device's own display, and have the I/O check run.",
    ),
    "demand_not_met": Guidance(
        "The batteries are full, empty, lost or too small for the demand, or a mode, strategy or limit overrides it.",
        "Storage's power is further from the demand than sharing.delta allows, which may be penalised.",
        "Read the Overview's first line and the Plan page. Restore what is missing, or ask for another profile.",
    ),
    "certificate_expiring": Guidance(
        "This controller's certificate, or one that it trusts, is near its end.",
        "When it expires, the links and logins that use it are refused.",
        "Have an administrator renew it, and have the other side trust the new one.",
    ),
    "emergency_stop": Guidance(
        "Somebody gave the emergency stop. The audit trail says who.",
        "Storage and PV are held at zero.",
        "Find out why it was given. When the plant is safe, reset the stop.",
    ),
    "tag_forced": Guidance(
        "An engineer has put a fixed value in place of a tag. The Engineering page lists it under Forces.",
        "Control, interlocks and alarms act on that value, and do not see the true one.",
        "Ask whether it is still needed, and release it if not. It also ends by itself.",
    ),
    "mode_not_resumed": Guidance(
        "The controller restarted with operation.resume_mode off, or from Manual, or with its saved state damaged.",
        "In Monitor the devices stay in their own safe state, and follow no order. In Off the plant gives nothing.",
        "Choose the mode. For a plant with nobody on site, have an engineer set operation.resume_mode.",
    ),
    "link_lost": Guidance(
        "A server does not answer: the network, the PLC or a certificate has failed.",
        "Its devices get no setpoints, and their watchdogs take them to their safe state.",
        "Read the link's status for the reason, and check the network and the PLC. It reconnects by itself.",
    ),
    "device_stopped": Guidance(
        "A PLC is in STOP, or a gateway has lost its devices: its life counter or all of its inputs stand still.",
        "Its values are not used, and its devices count as lost. Setpoints do not reach them.",
        "Look at the PLC's operating mode and diagnostics, and put it in RUN. Control then resumes by itself.",
    ),
    "write_refused": Guidance(
        "A server rejects a setpoint: the node is read-only or of another type, or the login lacks the right.",
        "That server gets no heartbeat, so its devices go to their safe state.",
        "Read the link's status for the tag, and have its node and the login's rights checked.",
    ),
    "output_bad": Guidance(
        "A tag that an output's expression names is bad, or the result is outside the output's range.",
        "The device is sent the output's safe value, which may switch it off or hold its power at zero.",
        "Find the output that is not good on the Trends page, and restore the tags that it is made from.",
    ),
    "meter_lost": Guidance(
        "The PCC meter's values are bad, frozen or out of range.",
        "Control uses the devices' sum less the last known load, and a modelled voltage. It sees no change of load.",
        "Check the meter and its link. Watch export by other means meanwhile.",
    ),
    "pv_signal_lost": Guidance(
        "The PV power signal is bad, frozen or out of range.",
        "Control derives PV from the meter, storage and the last known load. Losing the meter brings the safe state.",
        "Check the inverters' data logger and its link.",
    ),
    "pv_not_following": Guidance(
        "The inverters produce more than their limit: they are in local mode, or ignore it.",
        "The export, voltage and ramp limits may be broken.",
        "Check that the inverters are in remote mode. If export is too high, limit them by hand.",
    ),
    "oscillation": Guidance(
        "The plant answers more slowly than control expects, a gain is too high, or the meter's sign is wrong.",
        "Storage wears, and the ramp limit may be broken. Strategy predictive backs off by itself; others do not.",
        "If it lasts, choose predictive, lengthen voltage_response_s, and have the meter's sign checked.",
    ),
    "curtailed_without_cause": Guidance(
        "PV gives far less than is available: inverters have tripped, derated, or do not take a higher limit.",
        "Energy is lost.",
        "Compare PV power with its limit on the Trends page, and read the inverters' own alarms.",
    ),
    "listener_failed": Guidance(
        "A fault in Sunkeel has stopped a part that records or shows the scans. The controller's log names it.",
        "The plant is still controlled, but values, history or alarms may be missing.",
        "Keep the log for a report of the fault, and restart the controller when the plant allows.",
    ),
    "second_controller": Guidance(
        "Something else writes this plant's heartbeat.",
        "This controller stays in Monitor, and moves nothing.",
        "Find the other controller and stop one of the two. Then choose the mode again.",
    ),
    "clock_jumped": Guidance(
        "This computer's time was set, or its time service made a step.",
        "History has a gap or an overlap, and the plan may be made anew.",
        "Check the computer's time and its time service.",
    ),
    "inputs_bad": Guidance(
        "Both the PCC meter and the PV power signal are lost.",
        "Storage is idle and PV is held at its safe limit, so energy may be lost and ramps are not smoothed.",
        "Restore either signal. Control then resumes by itself.",
    ),
    "plan_failed": Guidance(
        "The solver failed, is missing or ran out of time.",
        "The last good plan, or a simple rule, is in use, so more energy may be curtailed.",
        "Read the reason on the Plan page, and re-plan. It also tries again every 5 minutes.",
    ),
    "forecast_refused": Guidance(
        "The newest file in the forecast folder is faulty or cut short, or the folder cannot be read.",
        "The last good forecast stays in use, and then the built-in one.",
        "Read the reason on the Plan page, and have the file sent again. The next good file clears this.",
    ),
    "forecast_old": Guidance(
        "No good file has come within forecast.max_age_s, or the last one has run out.",
        "Plans rest on an old forecast or the built-in one, so more energy may be curtailed.",
        "Check the service that fills the folder. Meanwhile, load a forecast on the Plan page.",
    ),
    "strategy_failed": Guidance(
        "The control strategy raised an error. The controller's log has it.",
        "The plant stays in its safe state until the tuning is changed.",
        "Choose another strategy on the Tuning page, and pass the log to an engineer.",
    ),
    "historian_failed": Guidance(
        "The disk is full, or another program has locked the historian's file.",
        "Control goes on. Records wait in a bounded buffer, and the oldest are lost once it is full.",
        "Free some disk space, or close the program that holds the file.",
    ),
    "notification_failed": Guidance(
        "A mail server or a service is down or refuses, or a recipient has no usable address. The log says which.",
        "That recipient hears of no alarm. Its messages wait, and are tried again at least every 5 minutes.",
        "Watch the plant by other means, and have an engineer run `sunkeel notify test`.",
    ),
    "not_saved": Guidance(
        "The disk is full or read-only, or plant.toml has a fault. The controller's log names the file.",
        "Orders still act, and saving is tried every 5 s. A restart may lose alarm states or latch the emergency stop.",
        "Free some disk space, or mend what `sunkeel check` finds.",
    ),
    "file_damaged": Guidance(
        "The accounts, the key, or the saved orders, state or demand could not be read. The log names the file.",
        "What it held is not in use. Logins or links may be refused, and the plant may be stopped or in Monitor.",
        "Restore the file or make it anew. Then remove the one with .damaged in its name from the data folder.",
    ),
}


def guidance_of(project: Project, alarm: str) -> Guidance:
    """A row's own texts come first. A part is empty where there is neither."""
    row, (head, _, rest) = project.alarms[alarm], alarm.partition(".")
    if head == "interlock" and rest in project.interlocks:
        standard: Guidance | None = _OF_AN_INTERLOCK
    else:
        standard = _OF_A_UNIT.get(rest) if head in project.storage else _OF_THE_PLANT.get(alarm)
    cause, consequence, action = standard or ("", "", "")
    return Guidance(row.cause or cause, row.consequence or consequence, row.action or action)
