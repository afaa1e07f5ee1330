//! Rewritings on fixed and on random schemas.
