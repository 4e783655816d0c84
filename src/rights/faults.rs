//! All that is wrong with a setting, so that one start-up names it all.

const MAX_SHOWN: usize = 10;

#[derive(Default)]
pub struct Faults {
    shown: Vec<String>,
    unshown: usize,
}

impl Faults {
    pub fn add(&mut self, fault: String) {
        if self.shown.len() < MAX_SHOWN { self.shown.push(fault) } else { self.unshown += 1 }
    }

    /// `None` once it has taken note of the fault.
    pub fn keep<T>(&mut self, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|fault| self.add(fault)).ok()
    }

    /// `value`, if there was no fault.
    pub fn or<T>(mut self, value: T) -> Result<T, String> {
        if self.unshown > 0 {
            self.shown.push(format!("and {} more", self.unshown));
        }

        if self.shown.is_empty() { Ok(value) } else { Err(self.shown.join(". ")) }
    }
}
