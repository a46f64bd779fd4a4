#!lua flags=allow-oom
-- Give up an attempt. `loss` says what went wrong, and is empty for a worker that is stopping.
local id, token, loss, max_attempts = unpack(ARGV)
if holds(id, token) then abandon(id, loss ~= '' and loss, max_attempts) end
