;; Runs delta cycles as Amaranth's simulator does, until Python is needed.
;;
;; A delta cycle runs each process that was woken, on the present values, and then commits all the
;; next values at once. docs/fast-simulator-internals.md explains the notation and the terms, such
;; as feed and probe. layout.py describes the records, such as ROOT and WAIT.

;; Python calls these three. Each returns 1 when it is done, or 0 if it has paused for Python.
;; `settle` runs delta cycles until the design is at rest.
;; `settle_and_feed` does that too, and then applies the feeds' changes that are due, one at a time.
;; `run` ends this instant and runs the following ones. It is done at the start of the first instant
;; that is at or past the deadline.
(func (export "settle") (result i32) (call $simulate (i32.const 0) (i32.const 0)))
(func (export "settle_and_feed") (result i32) (call $simulate (i32.const 1) (i32.const 0)))
(func (export "run") (result i32) (call $simulate (i32.const 1) (i32.const 1)))

;; All that happens in every cycle is in this one function, because calls would halve the speed.
(func $simulate (param $feeds i32) (param $runs i32) (result i32)
  (local $at i32) (local $end i32) (local $reported i32) (local $changed i32) (local $slot i32)
  (local $pair i32) (local $level i32) (local $action i32) (local $word i32) (local $clock i32)
  (local $then i64) (local $value i64) (local $now i64) (local $deltas i64)
  (local $woken i64) (local $bits i64)  ;; for the design's code in step 4
  (loop $instant
    (if (local.get $runs) (then
      ;; Step 1: end the instant.
      (if (i32.load (i32.const ROOT.has_stale_probes)) (then (call $log_probes)))
      (i64.store (i32.const ROOT.instants) (i64.add (i64.load (i32.const ROOT.instants)) (i64.const 1)))

      ;; Step 2: move to the alarm, a feed's next change or a clock's next edge, whichever is first.
      (local.set $now (i64.load (i32.const ROOT.alarm)))
      (local.set $then (i64.load (i32.const ROOT.next_feed)))
      (local.set $clock (i32.const ROOT.clocks))
      (loop $each_clock
        (local.set $now (select (local.get $now) (local.get $then) (i64.lt_u (local.get $now) (local.get $then))))
        (if (local.tee $clock (i32.load offset=CLOCK.next (local.get $clock)))
          (then (local.set $then (i64.load offset=CLOCK.next_edge (local.get $clock))) (br $each_clock))))
      (if (i64.eq (local.get $now) (i64.const -1)) (then (return (i32.const 1))))  ;; NEVER
      (i64.store (i32.const ROOT.now) (local.get $now))

      ;; Step 3: invert each clock whose edge this is, and add that to the list of changes.
      (local.set $clock (i32.const ROOT.clocks))
      (loop $each_clock
        (if (local.tee $clock (i32.load offset=CLOCK.next (local.get $clock))) (then
          (br_if $each_clock (i64.ne (local.get $now) (i64.load offset=CLOCK.next_edge (local.get $clock))))
          (i64.store offset=CLOCK.next_edge (local.get $clock)
            (i64.add (local.get $now) (i64.load offset=CLOCK.half_period (local.get $clock))))
          (local.set $pair (i32.load offset=CLOCK.change (local.get $clock)))
          (i64.store offset=PAIR.next (local.get $pair)
            (i64.xor (i64.load offset=PAIR.present (local.get $pair)) (i64.const 1)))
          (local.set $end (i32.load (i32.const ROOT.changes_end)))
          (i64.store (local.get $end) (i64.load offset=CLOCK.change (local.get $clock)))
          (i32.store (i32.const ROOT.changes_end) (i32.add (local.get $end) (i32.const 8)))
          (br $each_clock))))
      (if (i64.ge_u (local.get $now) (i64.load (i32.const ROOT.deadline))) (then (return (i32.const 1))))))

    (loop $delta (block $at_rest
      ;; Step 4: run the processes. building.py puts the design's code for that here.
      EVALUATE
      ;; Python runs a Print or a failed Assert now, since it must see the values before the commit.
      (if (i32.load (i32.const ROOT.has_messages)) (then (return (i32.const 0))))

      ;; Step 5: commit each change, and take its slot's actions.
      (local.set $deltas (i64.add (i64.load (i32.const ROOT.deltas)) (i64.const 1)))
      (i64.store (i32.const ROOT.deltas) (local.get $deltas))
      (local.set $at (i32.load (i32.const ROOT.changes)))
      (local.set $end (i32.load (i32.const ROOT.changes_end)))
      (br_if $at_rest (i32.eq (local.get $at) (local.get $end)))
      (i32.store (i32.const ROOT.changes_end) (local.get $at))
      (local.set $reported (local.get $at))
      (local.set $changed (i32.const 0))
      (loop $commit
        (local.set $pair (i32.load (local.get $at)))
        (local.set $slot (i32.load offset=4 (local.get $at)))  ;; the entry's high half
        (local.set $value (i64.load offset=PAIR.next (local.get $pair)))
        (if (i64.eq (local.get $value) (i64.load offset=PAIR.present (local.get $pair)))
          (then (local.set $action (i32.load offset=SLOT.on_undone (local.get $slot))))
          (else
            (i64.store offset=PAIR.present (local.get $pair) (local.get $value))
            (local.set $changed (i32.const 1))
            (local.set $level (i32.and (i32.wrap_i64 (local.get $value)) (i32.const 1)))
            ;; A level of 1 moves this load on by 8 bytes, to SLOT.on_high.
            (local.set $action (i32.load offset=SLOT.on_low
              (i32.add (local.get $slot) (i32.shl (local.get $level) (i32.const 3)))))
            ;; A change that Python watches moves to the front of the list, for it to read.
            ;; The level plus 1 is the bit of SLOT.watch that asks for it.
            (if (i32.and (i32.add (local.get $level) (i32.const 1))
                  (i32.or (i32.load offset=SLOT.watch (local.get $slot))
                          (i32.load (i32.const ROOT.watch_all))))
              (then
                (i64.store (local.get $reported) (i64.load (local.get $at)))
                (local.set $reported (i32.add (local.get $reported) (i32.const 8)))
                (i32.store (i32.const ROOT.reported_end) (local.get $reported))))))
        (if (local.get $action) (then (loop $act
          (local.set $word (i32.load offset=ACTION.address (local.get $action)))
          (i64.store (local.get $word)
            (i64.or (i64.load (local.get $word)) (i64.load offset=ACTION.mask (local.get $action))))
          (br_if $act (local.tee $action (i32.load offset=ACTION.next (local.get $action)))))))
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        (br_if $commit (i32.ne (local.get $at) (local.get $end))))
      (br_if $at_rest (i32.eqz (local.get $changed)))

      ;; Step 6: look at the waits, after the whole commit, since that is when Amaranth samples.
      (if (i32.load (i32.const ROOT.has_edges))
        (then (if (call $count_edges) (then (return (i32.const 0))))))
      (br_if $delta (i32.and (i32.eqz (i32.load (i32.const ROOT.reported_end)))
                             (i64.lt_u (local.get $deltas) (i64.load (i32.const ROOT.pause_at)))))
      (return (i32.const 0)))

      ;; Step 7: with the design at rest, give it a feed's change if one is due.
      (if (i64.le_u (i64.load (i32.const ROOT.next_feed)) (i64.load (i32.const ROOT.now)))
        (then (if (local.get $feeds) (then (call $feed_one) (br $delta))))))
    (br_if $instant (local.get $runs)))
  (i32.const 1))

;; Updates each wait whose clock has just had its edge. Returns whether any wait has ended.
(func $count_edges (result i32) (local $wait i32) (local $any i32) (local $left i64)
  (i32.store (i32.const ROOT.has_edges) (i32.const 0))
  (local.set $wait (i32.load (i32.const ROOT.waits)))
  (loop $each
    (block $next
      (br_if $next (i32.eqz (i32.load offset=WAIT.is_at_edge (local.get $wait))))
      (i32.store offset=WAIT.is_at_edge (local.get $wait) (i32.const 0))
      (br_if $next (i32.eqz (i32.load offset=WAIT.is_in_use (local.get $wait))))
      (local.set $left (i64.sub (i64.load offset=WAIT.edges_left (local.get $wait)) (i64.const 1)))
      (i64.store offset=WAIT.edges_left (local.get $wait) (local.get $left))
      ;; A second edge in one instant ends the wait too, as Amaranth raises an error for it.
      (if (i32.or
            (i32.or (i64.eqz (local.get $left))
              (i64.eq (i64.load offset=WAIT.skipped_in (local.get $wait))
                      (i64.load (i32.const ROOT.instants))))
            (i64.ne (i64.const 0) (call_indirect (param i32) (result i64)
              (i32.load offset=WAIT.constants (local.get $wait)) (i32.load offset=WAIT.function (local.get $wait)))))
        (then (i32.store offset=WAIT.has_ended (local.get $wait) (local.tee $any (i32.const 1))))
        (else
          (i64.store offset=WAIT.skipped_in (local.get $wait) (i64.load (i32.const ROOT.instants))))))
    (br_if $each (local.tee $wait (i32.load offset=WAIT.next (local.get $wait)))))
  (local.get $any))

(func $least (param $a i64) (param $b i64) (result i64)
  (select (local.get $a) (local.get $b) (i64.lt_u (local.get $a) (local.get $b))))

;; Stages the first change that is due, and finds the time of the next. A feed's last time is NEVER.
(func $feed_one (local $feed i32) (local $at i32) (local $pair i32) (local $soonest i64)
  (local.set $feed (i32.load (i32.const ROOT.feeds)))
  (local.set $soonest (i64.const -1))
  (loop $each
    (local.set $at (i32.load offset=FEED.at (local.get $feed)))
    (if (i32.and (i32.eqz (local.get $pair))
                 (i64.le_u (i64.load offset=EVENT.time (local.get $at)) (i64.load (i32.const ROOT.now))))
      (then
        (local.set $pair (i32.load offset=FEED.change (local.get $feed)))
        (i64.store offset=PAIR.next (local.get $pair)
          (i64.or (i64.load offset=EVENT.value (local.get $at))
            (i64.and (i64.load offset=PAIR.next (local.get $pair))
                     (i64.load offset=FEED.kept (local.get $feed)))))
        ;; The design is at rest, so this is the only change.
        (i64.store (i32.load (i32.const ROOT.changes)) (i64.load offset=FEED.change (local.get $feed)))
        (i32.store (i32.const ROOT.changes_end) (i32.add (i32.load (i32.const ROOT.changes)) (i32.const 8)))
        (local.set $at (i32.add (local.get $at) (i32.const EVENT.end)))
        (i32.store offset=FEED.at (local.get $feed) (local.get $at))))
    (local.set $soonest (call $least (local.get $soonest) (i64.load offset=EVENT.time (local.get $at))))
    (br_if $each (local.tee $feed (i32.load offset=FEED.next (local.get $feed)))))
  (i64.store (i32.const ROOT.next_feed) (local.get $soonest)))

;; Logs each probe whose value has changed. A full log stops `run`, so that Python can empty it.
(func $log_probes (local $probe i32) (local $end i32) (local $value i64)
  (i32.store (i32.const ROOT.has_stale_probes) (i32.const 0))
  (local.set $probe (i32.load (i32.const ROOT.probes)))
  (loop $each
    (block $next
      (br_if $next (i32.eqz (i32.load offset=PROBE.is_stale (local.get $probe))))
      (i32.store offset=PROBE.is_stale (local.get $probe) (i32.const 0))
      (local.set $value (call_indirect (param i32) (result i64)
        (i32.load offset=PROBE.constants (local.get $probe)) (i32.load offset=PROBE.function (local.get $probe))))
      (br_if $next (i64.eq (local.get $value) (i64.load offset=PROBE.last (local.get $probe))))
      (i64.store offset=PROBE.last (local.get $probe) (local.get $value))
      (local.set $end (i32.load offset=PROBE.log_end (local.get $probe)))
      (i64.store offset=EVENT.time (local.get $end) (i64.load (i32.const ROOT.now)))
      (i64.store offset=EVENT.value (local.get $end) (local.get $value))
      (local.set $end (i32.add (local.get $end) (i32.const EVENT.end)))
      (i32.store offset=PROBE.log_end (local.get $probe) (local.get $end))
      (br_if $next (i32.lt_u (local.get $end) (i32.load offset=PROBE.log_limit (local.get $probe))))
      (i32.store (i32.const ROOT.has_full_log) (i32.const 1))
      (i64.store (i32.const ROOT.deadline) (i64.const 0)))
    (br_if $each (local.tee $probe (i32.load offset=PROBE.next (local.get $probe))))))
