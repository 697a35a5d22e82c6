//! Z3's C interface: SMT-LIB text goes in, and text comes out.
//!
//! This is resync's only unsafe code. The `z3` crate can only link the library, and loading that took 1.7 ms
//! of a 3.6 ms run on small machines, which never call it.
//!
//! All calls rest on the same facts. The signatures are those of `z3_api.h`, unchanged since 4.8. The library
//! is never unloaded. A [`Session`] owns its context, and stays on its thread. An object that outlasts the
//! next call is counted, and none outlives the context. A failed call returns null and sets an error code.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::ptr::{NonNull, null};
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::term::Term;
use super::{Fixpoint, search_path};
use crate::solvers::{Halt, Limit};

type Object = NonNull<c_void>;

const OLDEST: [c_uint; 3] = [4, 8, 12];
const PRINT_SMTLIB: c_int = 2;
const WATCH_EVERY: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
enum Setting {
    Switch(bool),
    Choice(&'static CStr),
}

const LEAVE_CTRL_C: (&CStr, Setting) = (c"ctrl_c", Setting::Switch(false));
const FOR_HORN_CLAUSES: [(&CStr, Setting); 7] = [
    LEAVE_CTRL_C,
    (c"engine", Setting::Choice(c"spacer")),
    // With slicing, Z3 4.8.12 gives wrong answers.
    (c"xform.slice", Setting::Switch(false)),
    // Inlining leaves quantifiers in the invariants.
    (c"xform.inline_linear", Setting::Switch(false)),
    (c"xform.inline_eager", Setting::Switch(false)),
    // With these two, systems of one place and thirty tokens take under a second, where they took more than ten.
    (c"spacer.push_pob", Setting::Switch(true)),
    (c"spacer.use_inductive_generalizer", Setting::Switch(false)),
];

macro_rules! functions {
    ($(fn $name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        struct Functions {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Functions {
            fn of(library: &'static libloading::Library) -> Option<Functions> {
                // SAFETY: see the top of this file.
                Some(Functions {
                    $($name: *unsafe { library.get(concat!("Z3_", stringify!($name))) }.ok()?,)*
                })
            }
        }
    };
}

functions! {
    fn get_version(&mut c_uint, &mut c_uint, &mut c_uint, &mut c_uint);
    fn mk_config() -> Option<Object>;
    fn del_config(Object);
    fn mk_context_rc(Object) -> Option<Object>;
    fn del_context(Object);
    fn set_error_handler(Object, *const c_void);
    fn set_ast_print_mode(Object, c_int);
    fn get_error_code(Object) -> c_int;
    fn interrupt(Object);
    fn mk_string_symbol(Object, *const c_char) -> *const c_void;
    fn mk_params(Object) -> Option<Object>;
    fn params_inc_ref(Object, Object);
    fn params_dec_ref(Object, Object);
    fn params_set_bool(Object, Object, *const c_void, bool);
    fn params_set_symbol(Object, Object, *const c_void, *const c_void);
    fn mk_solver(Object) -> Option<Object>;
    fn solver_inc_ref(Object, Object);
    fn solver_dec_ref(Object, Object);
    fn solver_set_params(Object, Object, Object);
    fn solver_assert(Object, Object, Object);
    fn solver_check_assumptions(Object, Object, c_uint, *const Object) -> c_int;
    fn solver_check(Object, Object) -> c_int;
    fn solver_get_model(Object, Object) -> Option<Object>;
    fn model_inc_ref(Object, Object);
    fn model_dec_ref(Object, Object);
    fn model_to_string(Object, Object) -> *const c_char;
    fn parse_smtlib2_string(
        Object, *const c_char, c_uint, *const c_void, *const c_void, c_uint, *const c_void, *const c_void
    ) -> Option<Object>;
    fn mk_fixedpoint(Object) -> Option<Object>;
    fn fixedpoint_inc_ref(Object, Object);
    fn fixedpoint_dec_ref(Object, Object);
    fn fixedpoint_set_params(Object, Object, Object);
    fn fixedpoint_from_string(Object, Object, *const c_char) -> Option<Object>;
    fn fixedpoint_query(Object, Object, Object) -> c_int;
    fn fixedpoint_get_answer(Object, Object) -> Option<Object>;
    fn ast_to_string(Object, Object) -> *const c_char;
    fn ast_vector_inc_ref(Object, Object);
    fn ast_vector_dec_ref(Object, Object);
    fn ast_vector_size(Object, Object) -> c_uint;
    fn ast_vector_get(Object, Object, c_uint) -> Option<Object>;
}

fn loaded() -> Option<&'static (Functions, String)> {
    static LOADED: OnceLock<Option<(Functions, String)>> = OnceLock::new();
    let load = |path| {
        // SAFETY: the file is Z3's library, by its name or by the user's word.
        let library = unsafe { libloading::Library::new(path) }.ok()?;
        let z3 = Functions::of(Box::leak(Box::new(library)))?;
        let [mut major, mut minor, mut build, mut revision] = [0; 4];
        // SAFETY: see the top of this file.
        unsafe { (z3.get_version)(&mut major, &mut minor, &mut build, &mut revision) };
        ([major, minor, build] >= OLDEST).then(|| (z3, format!("{major}.{minor}.{build}")))
    };
    LOADED.get_or_init(|| search_path::candidates().into_iter().find_map(load)).as_ref()
}

struct Context {
    z3: &'static Functions,
    raw: Object,
}

thread_local! {
    /// A context takes milliseconds to make, so one serves a thread's sessions in turn.
    static IDLE: Cell<Option<Context>> = const { Cell::new(None) };
}

impl Context {
    fn new(z3: &'static Functions) -> Option<Context> {
        // SAFETY: see the top of this file. Without a handler, an error only sets its code.
        unsafe {
            let configuration = (z3.mk_config)()?;
            let raw = (z3.mk_context_rc)(configuration);
            (z3.del_config)(configuration);
            (z3.set_error_handler)(raw?, null());
            (z3.set_ast_print_mode)(raw?, PRINT_SMTLIB);
            Some(Context { z3, raw: raw? })
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: see the top of this file.
        unsafe { (self.z3.del_context)(self.raw) }
    }
}

struct Interrupter(&'static Functions, Object);

// SAFETY: `Z3_interrupt` is made to be called from another thread. `Session::watched` joins that thread.
unsafe impl Send for Interrupter {}

impl Interrupter {
    fn interrupt(&self) {
        // SAFETY: as above.
        unsafe { (self.0.interrupt)(self.1) }
    }
}

/// One incremental solver.
pub struct Session {
    z3: &'static Functions,
    context: Object,
    solver: Object,
    owner: Option<Context>,
    /// An interrupt may linger in the context, and hit a later question.
    may_be_interrupted: Cell<bool>,
}

impl Session {
    pub fn version() -> Option<&'static str> {
        loaded().map(|(_, version)| version.as_str())
    }

    pub fn new() -> Result<Session, Halt> {
        Session::within(IDLE.try_with(Cell::take).ok().flatten())
    }

    /// In a context that has not been used. Z3 orders terms by numbers that it recycles, and in another order than that
    /// of the script some Horn clauses take thirty times as long.
    pub fn fresh() -> Result<Session, Halt> {
        Session::within(None)
    }

    fn within(idle: Option<Context>) -> Result<Session, Halt> {
        let (z3, _) = loaded().ok_or(Halt::NeedsZ3)?;
        let owner = idle.or_else(|| Context::new(z3)).ok_or(Halt::GaveUp)?;
        let context = owner.raw;
        // SAFETY: see the top of this file.
        unsafe {
            let solver = (z3.mk_solver)(context).ok_or(Halt::GaveUp)?;
            (z3.solver_inc_ref)(context, solver);
            let session =
                Session { z3, context, solver, owner: Some(owner), may_be_interrupted: Cell::new(false) };
            session.configure(solver, z3.solver_set_params, &[LEAVE_CTRL_C]).map(|()| session)
        }
    }

    fn last_call(&self) -> Result<(), Halt> {
        // SAFETY: see the top of this file.
        if unsafe { (self.z3.get_error_code)(self.context) } == 0 { Ok(()) } else { Err(Halt::GaveUp) }
    }

    /// `set` must be the function for the kind of `engine`.
    unsafe fn configure(
        &self,
        engine: Object,
        set: unsafe extern "C" fn(Object, Object, Object),
        settings: &[(&CStr, Setting)],
    ) -> Result<(), Halt> {
        let (z3, context) = (self.z3, self.context);
        // SAFETY: see the top of this file.
        unsafe {
            let symbol = |name: &CStr| (z3.mk_string_symbol)(context, name.as_ptr());
            let parameters = (z3.mk_params)(context).ok_or(Halt::GaveUp)?;
            (z3.params_inc_ref)(context, parameters);
            for &(name, setting) in settings {
                match setting {
                    Setting::Switch(is_on) => (z3.params_set_bool)(context, parameters, symbol(name), is_on),
                    Setting::Choice(choice) => {
                        (z3.params_set_symbol)(context, parameters, symbol(name), symbol(choice))
                    }
                }
            }
            set(context, engine, parameters);
            let outcome = self.last_call();
            (z3.params_dec_ref)(context, parameters);
            outcome
        }
    }

    /// Lends `work` the formulas of a `vector` that the last call returned.
    unsafe fn with_formulas<T>(
        &self,
        vector: Option<Object>,
        work: impl FnOnce(&[Object]) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let (z3, context, vector) =
            (self.z3, self.context, self.last_call().and(vector.ok_or(Halt::GaveUp))?);
        // SAFETY: see the top of this file. The vector keeps its formulas alive.
        unsafe {
            (z3.ast_vector_inc_ref)(context, vector);
            let formulas: Option<Vec<Object>> = (0..(z3.ast_vector_size)(context, vector))
                .map(|index| (z3.ast_vector_get)(context, vector, index))
                .collect();
            let result = formulas.ok_or(Halt::GaveUp).and_then(|formulas| work(&formulas));
            (z3.ast_vector_dec_ref)(context, vector);
            result
        }
    }

    /// Lends `work` the formulas that `script` asserts.
    fn with_asserted<T>(
        &self,
        script: &str,
        work: impl FnOnce(&[Object]) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        if script.is_empty() {
            return work(&[]);
        }
        let (script, none) = (CString::new(script).map_err(|_| Halt::Fault)?, null());
        // SAFETY: see the top of this file.
        unsafe {
            self.with_formulas(
                (self.z3.parse_smtlib2_string)(self.context, script.as_ptr(), 0, none, none, 0, none, none),
                work,
            )
        }
    }

    /// The yes or no of `solve`. Some versions overrun their own time-out, so a watchdog thread interrupts Z3 instead.
    fn watched(&self, limit: &Limit, solve: impl FnOnce() -> c_int) -> Result<bool, Halt> {
        let ((done, wait), interrupter) = (mpsc::channel::<()>(), Interrupter(self.z3, self.context));
        let watch = move || {
            let mut has_interrupted = false;
            while wait.recv_timeout(WATCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                if limit.is_reached() {
                    interrupter.interrupt();
                    has_interrupted = true;
                }
            }
            has_interrupted
        };
        std::thread::scope(|scope| {
            let watchdog =
                std::thread::Builder::new().spawn_scoped(scope, watch).map_err(|_| Halt::GaveUp)?;
            let (answer, outcome) = (solve(), self.last_call());
            drop(done);
            if watchdog.join().unwrap_or(true) {
                self.may_be_interrupted.set(true);
                return Err(Halt::Interrupted);
            }
            outcome.and(if answer == 0 { Err(Halt::GaveUp) } else { Ok(answer > 0) })
        })
    }

    /// Adds the assertions of `script`, which declares all that it uses. Equal names are one constant.
    pub fn assert(&mut self, script: &str) -> Result<(), Halt> {
        self.with_asserted(script, |formulas| {
            formulas.iter().try_for_each(|&formula| {
                // SAFETY: see the top of this file.
                unsafe { (self.z3.solver_assert)(self.context, self.solver, formula) };
                self.last_call()
            })
        })
    }

    /// Is all satisfiable together with the literals that `assumptions` asserts?
    pub fn check(&mut self, assumptions: &str, limit: &Limit) -> Result<bool, Halt> {
        let (z3, context, solver) = (self.z3, self.context, self.solver);
        self.with_asserted(assumptions, |literals| {
            let count = c_uint::try_from(literals.len()).map_err(|_| Halt::Overflow)?;
            // SAFETY: see the top of this file.
            self.watched(limit, || unsafe {
                match count {
                    0 => (z3.solver_check)(context, solver),
                    _ => (z3.solver_check_assumptions)(context, solver, count, literals.as_ptr()),
                }
            })
        })
    }

    /// The definitions in the model of the last check.
    pub fn model(&mut self) -> Result<Vec<Term>, Halt> {
        let (z3, context) = (self.z3, self.context);
        // SAFETY: see the top of this file.
        unsafe {
            let model = (z3.solver_get_model)(context, self.solver).ok_or(Halt::GaveUp)?;
            (z3.model_inc_ref)(context, model);
            let terms = parsed((z3.model_to_string)(context, model));
            (z3.model_dec_ref)(context, model);
            terms
        }
    }

    /// Answers the one `query` of a script of `rule`s.
    ///
    /// A solver for the logic HORN would be less work. But it takes its engine down within the check, and in Z3 4.8.12
    /// an interrupt at that moment aborts the process.
    pub fn query(self, script: &str, limit: &Limit) -> Result<Fixpoint, Halt> {
        let (z3, context, script) = (self.z3, self.context, CString::new(script).map_err(|_| Halt::Fault)?);
        // SAFETY: see the top of this file.
        unsafe {
            let engine = (z3.mk_fixedpoint)(context).ok_or(Halt::GaveUp)?;
            (z3.fixedpoint_inc_ref)(context, engine);
            let ask = |queries: &[Object]| {
                let &[query] = queries else { return Err(Halt::Fault) };
                if self.watched(limit, || (z3.fixedpoint_query)(context, engine, query))? {
                    return Ok(Fixpoint::Derivable);
                }
                let answer = (z3.fixedpoint_get_answer)(context, engine).ok_or(Halt::GaveUp)?;
                parsed((z3.ast_to_string)(context, answer)).map(Fixpoint::Excluded)
            };
            let answer =
                (self.configure(engine, z3.fixedpoint_set_params, &FOR_HORN_CLAUSES)).and_then(|()| {
                    self.with_formulas((z3.fixedpoint_from_string)(context, engine, script.as_ptr()), ask)
                });
            if self.may_be_interrupted.get() {
                // A check clears the interrupt.
                (z3.solver_check)(context, self.solver);
            }
            (z3.fixedpoint_dec_ref)(context, engine);
            answer
        }
    }
}

/// `text` must be null, or what Z3's last call returned.
unsafe fn parsed(text: *const c_char) -> Result<Vec<Term>, Halt> {
    // SAFETY: as the caller promises.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy());
    text.as_deref().and_then(Term::parse_all).ok_or(Halt::GaveUp)
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: see the top of this file.
        unsafe { (self.z3.solver_dec_ref)(self.context, self.solver) };
        if !self.may_be_interrupted.get() {
            // A thread that is ending keeps nothing.
            let _ = IDLE.try_with(|idle| idle.set(self.owner.take()));
        }
    }
}
