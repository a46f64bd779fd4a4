#!lua flags=no-writes
local owner, id = unpack(ARGV)
return call('HGET', batch(id), 'owner') == owner and call('HGETALL', batch(id))
