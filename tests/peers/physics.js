// A 6.6 kW bench in real time, in watts. It shares nothing with Sunkeel's simulator.
"use strict";

const PV_RATING_W = 6600;
const PV_FALLBACK_W = 4000;
const LAG_S = 0.02;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Store {
  constructor(ratingW, energyWh, efficiency, soc, restVolts, ohms) {
    Object.assign(this, { ratingW, energyWh, efficiency, soc, restVolts, ohms, orderW: 0, dischargeW: 0 });
  }

  step(seconds, share) {
    const allowedW = clamp(this.orderW, this.soc < 1 ? -this.ratingW : 0, this.soc > 0 ? this.ratingW : 0);
    this.dischargeW += share * (allowedW - this.dischargeW);
    const drawnW = this.dischargeW > 0 ? this.dischargeW / this.efficiency : this.dischargeW * this.efficiency;
    this.soc = clamp(this.soc - (drawnW * seconds) / 3600 / this.energyWh, 0, 1);
  }

  get volts() {
    const rest = this.restVolts(this.soc);
    return rest - (this.ohms * this.dischargeW) / rest;
  }
}

class Bench {
  constructor(sunW, watchdogS) {
    Object.assign(this, { sunW, watchdogS, beat: 0, beats: 0, silentS: Infinity, pvVar: 0 });
    this.caps = new Store(1320, 250, 0.98, 0.6, (soc) => Math.sqrt(Math.max(38590 * soc - 1726, 100)), 0.04);
    this.battery = new Store(2640, 5500, 0.91, 0.45, (soc) => 88.57 + 25.71 * soc, 0.4);
    this.goSafe();
    this.pvW = Math.min(sunW, this.limitW);
  }

  goSafe() {
    this.caps.orderW = this.battery.orderW = this.orderVar = 0;
    this.limitW = PV_FALLBACK_W;
    this.safe = true;
  }

  // Only a change feeds the watchdog: a poller that repeats one value is not a live controller.
  feed(beat) {
    if (beat === this.beat) return;
    Object.assign(this, { beat, beats: this.beats + 1, silentS: 0, safe: false });
  }

  step(seconds) {
    this.silentS += seconds;
    if (!this.safe && this.silentS > this.watchdogS) this.goSafe();
    if (this.safe) {
      this.pvW = Math.min(this.sunW, PV_FALLBACK_W);
      this.pvVar = this.caps.dischargeW = this.battery.dischargeW = 0;
      return;
    }
    const share = 1 - Math.exp(-seconds / LAG_S);
    this.pvW = Math.min(this.sunW, this.pvW + share * (clamp(this.limitW, 0, PV_RATING_W) - this.pvW));
    this.pvVar += share * (clamp(this.orderVar, -2900, 2900) - this.pvVar);
    this.caps.step(seconds, share);
    this.battery.step(seconds, share);
  }

  get exportW() {
    return this.pvW + this.caps.dischargeW + this.battery.dischargeW;
  }

  get gridVolts() {
    return 400 + (1.067 * this.exportW + 2.443 * this.pvVar) / 400;
  }
}

module.exports = { Bench };
