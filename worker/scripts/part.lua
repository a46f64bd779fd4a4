#!lua flags=no-writes
local owner, id, name = unpack(ARGV)
return field(id, 'owner') == owner and {call('HGET', parts(id), name)}
