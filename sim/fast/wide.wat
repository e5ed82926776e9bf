;; Arithmetic that WebAssembly lacks. A wide number is at an address, with its lowest word first,
;; and `$size` counts its bytes. Each result goes to $to, and is cut to that size.

;; Computes a + b if $invert is 0, or a - b if it is -1. Returns the carry out.
(func $add (param $to i32) (param $a i32) (param $b i32) (param $size i32) (param $invert i64)
  (result i64) (local $at i32) (local $sum i64)
  (local.set $sum (i64.and (local.get $invert) (i64.const 1)))
  (loop $half_word  ;; so that a sum has room for its carry
    (local.set $sum (i64.add (local.get $sum) (i64.add
      (i64.load32_u (i32.add (local.get $a) (local.get $at)))
      (i64.xor (i64.load32_u (i32.add (local.get $b) (local.get $at)))
               (i64.shr_u (local.get $invert) (i64.const 32))))))
    (i64.store32 (i32.add (local.get $to) (local.get $at)) (local.get $sum))
    (local.set $sum (i64.shr_u (local.get $sum) (i64.const 32)))
    (br_if $half_word (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $size))))
  (local.get $sum))

;; Computes a * b, by long multiplication with digits of 32 bits.
(func $multiply (param $to i32) (param $a i32) (param $b i32) (param $size i32)
  (local $row i32) (local $at i32) (local $sum i64)
  (memory.fill (local.get $to) (i32.const 0) (local.get $size))
  (loop $each_row
    (local.set $at (local.get $row))
    (local.set $sum (i64.const 0))
    (loop $each_digit
      (local.set $sum (i64.add
        (i64.add (local.get $sum) (i64.load32_u (i32.add (local.get $to) (local.get $at))))
        (i64.mul (i64.load32_u (i32.add (local.get $a) (local.get $row)))
                 (i64.load32_u (i32.add (local.get $b) (i32.sub (local.get $at) (local.get $row)))))))
      (i64.store32 (i32.add (local.get $to) (local.get $at)) (local.get $sum))
      (local.set $sum (i64.shr_u (local.get $sum) (i64.const 32)))
      (br_if $each_digit (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 4))) (local.get $size))))
    (br_if $each_row (i32.lt_u (local.tee $row (i32.add (local.get $row) (i32.const 4))) (local.get $size)))))

;; Computes a // b, by long division. Neither is negative, and b's top bit is 0. It overwrites `a`.
;; The remainder is kept in `rest`, which must be directly above `a`, so that both double as one.
(func $divide (param $to i32) (param $a i32) (param $b i32) (param $size i32)
  (local $rest i32) (local $bits i32)
  (local.set $rest (i32.add (local.get $a) (local.get $size)))
  (memory.fill (local.get $rest) (i32.const 0) (local.get $size))
  (local.set $bits (i32.shl (local.get $size) (i32.const 3)))
  (loop $each_bit
    (drop (call $add (local.get $a) (local.get $a) (local.get $a) (i32.shl (local.get $size) (i32.const 1)) (i64.const 0)))
    ;; If b fits in the remainder, take it away, and set the quotient's bit in the room below `a`.
    (if (i32.wrap_i64 (call $add (local.get $to) (local.get $rest) (local.get $b) (local.get $size) (i64.const -1)))
      (then
        (memory.copy (local.get $rest) (local.get $to) (local.get $size))
        (i64.store (local.get $a) (i64.or (i64.load (local.get $a)) (i64.const 1)))))
    (br_if $each_bit (local.tee $bits (i32.sub (local.get $bits) (i32.const 1)))))
  (memory.copy (local.get $to) (local.get $a) (local.get $size)))

;; Returns 64 bits of `a` from the bit $start, which may be negative. All bits below `a` are 0.
;; Above `a`, its word numbered $top repeats for ever.
(func $bits_at (param $a i32) (param $top i64) (param $start i64) (result i64) (local $word i64)
  (local.set $word (i64.shr_s (local.get $start) (i64.const 6)))
  ;; A shift takes its amount modulo 64. The upper word shifts in two steps, so that it can vanish.
  (i64.or
    (i64.shr_u (call $word_at (local.get $a) (local.get $top) (local.get $word)) (local.get $start))
    (i64.shl
      (i64.shl (call $word_at (local.get $a) (local.get $top) (i64.add (local.get $word) (i64.const 1)))
               (i64.const 1))
      (i64.xor (local.get $start) (i64.const 63)))))

(func $word_at (param $a i32) (param $top i64) (param $word i64) (result i64)
  (if (i64.lt_s (local.get $word) (i64.const 0)) (then (return (i64.const 0))))
  (i64.load (i32.add (local.get $a)
    (i32.shl (i32.wrap_i64 (call $least (local.get $word) (local.get $top))) (i32.const 3)))))
