package numerics

import "github.com/graphpcn/graphpcn/internal/base/fault"

// InputError is an error in what the caller gave, as opposed to a failure in the work. Every package of the module
// returns bad input as a *InputError, which [errors.As] finds.
//
// Its field Msg says what is wrong and how to mend it. Key is the problem file's key, as "section.key", or empty if
// Msg names its own place. Row is the row of that key's data, from 0, or -1 for none.
type InputError = fault.Input
