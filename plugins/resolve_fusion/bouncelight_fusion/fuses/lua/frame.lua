-- One solved frame of a shot, beside the plate that it is to be used on.
local expressions = Bouncelight.expressions
local M = {}

local MAX_STRETCH = 0.02
-- The plate is compared with the layers on a grid. A sample differs if a channel is beyond the
-- values around it by a share of itself and a share of white. Taking those at the corners of its
-- pixel allows for a proxy, and for another decoder's chroma.
local SAMPLES = Bouncelight.constants.BOUNDS_POINTS
local RELATIVE, ABSOLUTE, MAX_DIFFERING = 0.2, 0.01, 1 / 3
local AROUND = { { 0, 0 }, { -1, -1 }, { 1, -1 }, { -1, 1 }, { 1, 1 } }

local Frame = {}
Frame.__index = Frame

-- Each file is read once at most, and only if it is needed.
function M.new(shot, number, plate, filters)
    local stretch = (plate.Width / plate.Height) / (shot.width / shot.height)
    if math.abs(stretch - 1) > MAX_STRETCH + 1 / plate.Height then
        local form = "the picture is %dx%d, but the shot is %dx%d: reframe it after this tool"
        error(form:format(plate.OriginalWidth, plate.OriginalHeight, shot.width, shot.height), 0)
    end
    local frame = { shot = shot, number = number, plate = plate, filters = filters }
    frame.files, frame.fitted = {}, {}
    return setmetatable(frame, Frame)
end

function Frame:file(sequence, size)
    if not self.files[sequence] then
        local source = expressions.source(function()
            return self.shot:picture(sequence, self.number, size)
        end)
        self.files[sequence] = { unpack(expressions.read(source), 1, 3) }
    end
    return self.files[sequence]
end

-- Red, green and blue of a sequence, at the plate's size, which may be a proxy's.
function Frame:picture(sequence)
    self.fitted[sequence] = self.fitted[sequence]
        or self.filters:stretched(self:file(sequence), self.shot.width, self.shot.height)
    return self.fitted[sequence]
end

function Frame:passes()
    return self.shot:passes(function(sequence) return self:picture(sequence) end)
end

function Frame:passes_of_files()
    return self.shot:passes(function(sequence) return self:file(sequence) end)
end

local function pixel_at(share, length)
    return math.min(math.max(math.floor(share * length), 0), length - 1)
end

local function sampled(value, size, x, y)
    return expressions.evaluate(value, pixel_at(x, size.width), pixel_at(y, size.height))
end

-- The number of the base colour that covers over half of the pixel at a point, or else 0.
function Frame:color_at(point)
    local passes = self:passes_of_files()
    for number = 1, self.shot.count do
        if sampled(passes[("matte%02d"):format(number)], self.shot, point.X, point.Y)[1] > 0.5 then
            return number
        end
    end
    return 0
end

-- A function that lists the solved plate's colours around a point.
function Frame:rebuilt_colors()
    local shot, width, height = self.shot, self.plate.Width, self.plate.Height
    local passes, reach = self:passes_of_files(), math.max(1, shot.width / width / 2)
    local solved = expressions.each(self:file("reflectance"), function(channel, index)
        return channel * (passes.direct[index] + passes.indirect[index])
    end)
    return function(x, y)
        x, y = (pixel_at(x, width) + 0.5) / width, (pixel_at(y, height) + 0.5) / height
        local colors = {}
        for index, step in ipairs(AROUND) do
            local across, up = step[1] * reach / shot.width, step[2] * reach / shot.height
            colors[index] = sampled(solved, shot, x + across, y + up)
        end
        return colors
    end
end

-- The same for a compact shot, which keeps only their least and most, side by side.
function Frame:bounding_colors()
    local size = { width = 2 * SAMPLES, height = SAMPLES }
    local exposure = expressions.uniform(self.shot.record.palette.exposure)
    local bounds = expressions.each(self:file("bounds", size), function(channel)
        return channel * exposure
    end)
    return function(x, y)
        return { sampled(bounds, size, x / 2, y), sampled(bounds, size, (x + 1) / 2, y) }
    end
end

function Frame:differs_at(light, colors_around, x, y)
    local given = sampled(light, self.filters, x, y)
    local floor, is_below, is_above = ABSOLUTE * self.shot.record.palette.exposure, {}, {}
    for _, color in ipairs(colors_around(x, y)) do
        for index, wanted in ipairs(color) do
            local slack = RELATIVE * math.abs(wanted) + floor
            is_below[index] = is_below[index] ~= false and given[index] < wanted - slack
            is_above[index] = is_above[index] ~= false and given[index] > wanted + slack
        end
    end
    return is_below[1] or is_below[2] or is_below[3] or is_above[1] or is_above[2] or is_above[3]
end

-- Whether this is what was solved. `light` is the plate in linear Rec.709.
function Frame:matches(light)
    local is_compact, differing = self.shot.record.storage == "compact", 0
    local solved = is_compact and self:bounding_colors() or self:rebuilt_colors()
    for column = 0.5, SAMPLES do
        for row = 0.5, SAMPLES do
            if self:differs_at(light, solved, column / SAMPLES, row / SAMPLES) then
                differing = differing + 1
            end
        end
    end
    return differing <= MAX_DIFFERING * SAMPLES * SAMPLES
end

return M
