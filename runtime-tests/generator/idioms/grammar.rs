//! Loops whose progress an idiom may undo, each beside its near misses.
//!
//! Choices and probes are written as in the grammar over memory. `$v` is the counter of a loop and
//! `$s` a step of some family. Any other `$name` is a rule, which is chosen anew at each use.
//! No choice leaves an object, so only a dead local or an overflow makes a run undefined.

/// A kind of idiom.
pub struct Family {
    pub name: &'static str,
    /// What its steps may change.
    pub counters: &'static str,
    /// What must come before any step.
    pub prelude: &'static str,
    pub steps: &'static [&'static str],
}

pub const LOOPS: &[&str] = &[
    "[$v = 0; ~]while ($v < $bound) { $H $v++; $s }",
    "for ($v = 0; $v < $bound; $v++) { $H $s [~~$s] }",
    "do { $H $s $v++; } while ($v < $bound);",
    "for ($v = $bound; $v > 0; $v--) { $H $s }",
    "while ($v != 1) { $H $v = 1; $s }",
    "$v = 1; $s\n  while ($v != 1) { $H }",
    "for (i = 0; i < $bound; i += $v == 1) { $H $v = 1; $s }",
];

pub const FAMILIES: &[Family] = &[
    Family {
        name: "library writes",
        counters: "[r->used~r->used~r->used~r->cap]",
        prelude: "",
        steps: &[
            "memset($in_name, [0~0~1], $length);",
            "[memcpy~memmove]($in_name, zeros, $length);",
            "strncpy($in_name, [\"\"~\"ab\"], $length);",
            "snprintf($in_name, $length, \"%s\", [\"a\"~\"abcd\"~\"abcdef\"]);",
            "pad($in_name, $length);",
        ],
    },
    Family {
        name: "flexible members",
        counters: "[b->data<:0:>~b->data<:0:>~b->data<:3:>~b->data<:3:>~b->len~$past_blob<:0:>]",
        prelude: "",
        steps: &[
            "memset([b + 1~b + 1~&b<:1:>~b->data], 0, [1~4~4]);",
            "[memcpy~memmove]([b + 1~b + 1~$past_blob + 4], zeros, 4);",
            "[$past_blob~$past_blob~b->data]<:[0~0~3~8]:> = 0;",
            "[pad($past_blob, [1~4])~strncpy($past_blob, \"\", 4)];",
        ],
    },
    Family {
        name: "headers",
        counters: "[h->len~h->len~h->cap~header(text)->len]",
        prelude: "",
        steps: &[
            "((size_t *)$payload)<:[-2~-2~-1~0]:> = 0;",
            "set_word($payload, [-2~-2~-1~0], 0);",
            "header($payload)->[len~len~cap] = 0;",
            "((struct str *)$payload - 1)->[len~cap] = 0;",
            "memset($payload - [16~16~8~0], 0, 8);",
        ],
    },
    Family {
        name: "containers",
        counters: "[e->used~e->used~e->used~e->cap~e->last]",
        prelude: "",
        steps: &[
            "$container->[used~used~cap~last] = 0;",
            "memset([$container~of_slots(e->slots)~(char *)e->slots - offsetof(struct item, slots)], 0, [4~8]);",
            "[(&e->cap)<:-1:>~(&e->used)<:1:>~*beside(&e->cap, -1)~*beside(&e->used, [0~1])] = 0;",
            "p = e->slots; p [-= 4~-= 4~-= 3~+= 2~+= 1]; *p = 0;",
            "*(int *)((char *)e->slots [+ sizeof e->slots~+ 4~- offsetof(struct item, slots)]) = 0;",
        ],
    },
    Family {
        name: "slots by offset",
        counters: "[j~j~g]",
        prelude: "",
        steps: &[
            "$store_ops call_slot(o, $slot);",
            "$store_ops [call_slot(o, $slot)~(*slot_at(o, $slot))()];",
            "$store_ops [(*(fn *)((char *)o + $slot))~(&o->open)<:[0~1~n & 1]:>]();",
            "*slot_at(o, $slot) = $callee; o->[open~close~close]();",
        ],
    },
    Family {
        name: "unions of callbacks",
        counters: "[j~j~g]",
        prelude: "",
        steps: &[
            "$union_slot = $callee; $union_slot();",
            "io_init(&u->as.io, $callee); $union_slot();",
            "io_init(&u->as.io, $callee); [u->as.io.ready()~io_fire(&u->as.io)];",
            "timer_init(&u->as.timer, $callee); [$union_slot()~io_fire(&u->as.io)];",
        ],
    },
    Family {
        name: "flat and nested layouts",
        counters: "[j~j~g]",
        prelude: "",
        steps: &[
            "$store_flat [$nested_slot()~shut((struct nested *)f)];",
            "$store_flat [shut((struct nested *)f)~ops_shut((struct ops *)&f->open)];",
            "$nested_slot = $callee; $flat_slot();",
            "ops_init([(struct ops *)&f->open~&((struct nested *)f)->ops], $callee); $flat_slot();",
        ],
    },
    Family {
        name: "copied callbacks",
        counters: "[j~j~g]",
        prelude: "",
        steps: &[
            "given->close = $callee; [memcpy~memmove]([&own->arg~&own->arg~(char *)own + 8], given, [sizeof *given~16~8]); own->close();",
            "own->close = $callee; [memcpy~memmove](given, &own->arg, [sizeof *given~16~8]); given->close();",
            "given->close = $callee; [*(struct hooks *)&own->arg = *given~memcpy(&own->close, &given->close, sizeof(fn))]; own->close();",
            "$store_ops memcpy(&f->open, o, sizeof *o); $flat_slot();",
        ],
    },
    Family {
        name: "exported aliases",
        counters: "[tries~tries~state.tries~unshared]",
        prelude: "",
        steps: &["notify();", "relay();", "if (n [>~!=] 0) notify();", "lib_tries = [0~tries];"],
    },
    Family {
        name: "globals of the C library",
        counters: "[optind~optind~optopt~g~signgam]",
        prelude: "",
        steps: &[
            "parse();",
            "if (n [>~!=] 0) parse();",
            "optarg = 0; parse(); if (optarg) g = 0;",
            "lgamma([-0.5~2.5]);",
        ],
    },
    Family {
        name: "bytes of a pointer",
        counters: "[c->first~g]",
        prelude: "",
        steps: &[
            "p = &c->[second~second~fourth]; $edit *p = 0;",
            "[c->at = &c->second; *(unsigned char *)&c->at &= $mask; *c->at~word.pointer = &c->second; word.bytes<:0:> &= $mask; *word.pointer] = 0;",
            "p = &k; q = &[g~c->first~c->second]; copy_bytes(&p, &q); *p = 0;",
            "p = &spare; *(unsigned *)&p += [$distance~$distance~0]; *p = 0;",
            "p = &spare; add_bytes(&p, [$distance~$distance~0]); *p = 0;",
        ],
    },
    Family {
        name: "dead locals",
        counters: "[g~j]",
        prelude: "$aim",
        steps: &[
            "$v = *$A(lent);",
            "if (*$A(lent) [==~!=] 0) $v = 0;",
            "$v = peek($A(lent));",
            "k = *$A(lent); [$v = 0;~]",
            "$v += *$A(lent) != 0;",
        ],
    },
    Family {
        name: "unused overflow",
        counters: "[g~j]",
        prelude: "",
        steps: &["$unused $v = 0;", "$unused [$v = 0;~]"],
    },
];

pub const RULES: &[(&str, &str)] = &[
    ("bound", "[4~10~(n & 7)]"),
    ("skip", "[0~2~4~4~6]"),
    ("length", "[2~4~8~12~sizeof r->name~4 + (n & 4)]"),
    (
        "in_name",
        "[r->name~r->name + $skip~&r->name<:$skip:>~skip(r->name, $skip)~r->name + (n & 4)]",
    ),
    ("past_blob", "[((char *)(b + 1))~((char *)b + sizeof *b)~payload(b)]"),
    ("payload", "[h->buf~h->buf~h->buf~&h->buf<:0:>~(char *)(h + 1)~text]"),
    (
        "container",
        "[owner(&e->hook)~OWNER(&e->hook, hook)~OWNER(e->slots, slots)~OWNER(&e->last, last)~of_slots(e->slots)]",
    ),
    ("callee", "[nop~undo~spin~spin~spin]"),
    ("slot", "offsetof(struct ops, [open~close~close~close])"),
    ("store_ops", "[o->open = nop; ~o->open = nop; ~]o->[open~close~close~close] = $callee;"),
    ("flat_slot", "f->[open~close~close]"),
    ("store_flat", "[f->open = nop; ~]$flat_slot = $callee;"),
    ("nested_slot", "((struct nested *)f)->ops.[open~close~close]"),
    ("union_slot", "u->as.[io.ready~io.ready~timer.cb.run~pair.close~pair.open]"),
    ("distance", "(char *)&g - (char *)&spare"),
    ("mask", "[0xf0~0xf0~0xf8~0xff]"),
    (
        "edit",
        "[*(unsigned char *)&p &= $mask;~((char *)&p)<:0:> ^= [4~4~0];~mask_low(&p, $mask);\
         ~p = (int *)((uintptr_t)p & -[16~4]);~memcpy(&low, &p, 1); low &= $mask; memcpy(&p, &low, 1);]",
    ),
    ("lend", "[int step = [0~0~7]; lent = &step;~int steps<:2:> = {0, 0}; lent = steps + 1;]"),
    (
        "aim",
        "lent = &k; [{ $lend }~{ $lend }~if (n > 0) { $lend }~do { $lend } while (0);\
         ~{ static int step; lent = &step; }~lent = [leak~keep]();~~k = 1;]",
    ),
    ("edge", "[2147483647~2147483646~-2147483647 - 1~65536~3]"),
    (
        "unused",
        "[junk = $edge; [junk++~junk += 2~junk--~junk *= junk~junk = -junk~sink(junk + 1)~(void)(junk * 2)];\
         ~junk = junk * 3 + 1;~junk = 1; k = [3~31~32~64~-1]; [junk <<= k~junk >>= k~sink(junk << k)];]",
    ),
];
