using Caustic.Files.Arrays;

namespace Caustic.Files.Maps;

/// <summary>
/// An occupancy map of ROS: a YAML file that names a picture, the side of a pixel, and the place of its lower left
/// corner. A pixel is free just where the map server of ROS 2 gives it the occupancy 0.
/// </summary>
internal static class RosMap
{
    public const int MaxBytes = 1 << 20;

    /// <summary>The grey in which the map saver draws what is unknown.</summary>
    private const double UnknownShade = 205.0 / 255;

    /// <summary>Rounding: a yaw, in radians, that was meant to be 0.</summary>
    private const double NegligibleYaw = 1e-9;

    private enum Mode
    {
        Trinary,
        Scale,
        Raw,
    }

    public static SampledData Parse(string text, ArrayRequest request)
    {
        var yaml = new FlatYaml(text, request);
        string image = yaml.Text("image", example: "map.pgm");
        double resolution = yaml.Number("resolution", example: "0.05");
        if (resolution <= 0) throw yaml.Expected("resolution", "a positive length");

        double[] origin = yaml.Numbers("origin", example: "[-10.0, -10.0, 0.0]");
        if (origin.Length is not (2 or 3)) throw yaml.Expected("origin", "x, y and the yaw, with decimal points");
        if (origin is [_, _, var yaw] && Math.Abs(yaw) > NegligibleYaw)
        {
            throw yaml.Refusal("origin", $"The map is turned by {yaw} radians, and its cells must lie along the axes. "
                + "Set the yaw to 0, and give points in the frame of the picture.");
        }

        Picture picture = ReadImage(image, yaml, request);
        return new SampledData(Occupancy(picture, yaml, request))
        {
            Cells = true,
            Lower = origin[..2],
            Upper = [origin[0] + picture.Width * resolution, origin[1] + picture.Height * resolution],
        };
    }

    private static Picture ReadImage(string name, FlatYaml yaml, ArrayRequest request)
    {
        string folder = Path.GetDirectoryName(request.Path) ?? "";
        string path = Path.Combine(folder, name);
        if (!Path.Exists(path)) path = Path.Combine(folder, name.Replace('\\', '/'));

        // The map saver writes the full path, which is wrong once the two files have been copied.
        string beside = Path.Combine(folder, Path.GetFileName(path));
        if (!Path.Exists(path) && File.Exists(beside))
        {
            request.Doubt("picture", $"There is no {TextFile.Excerpt(name)}, so the picture of that name beside this "
                + "file was read. Correct its image line.");
            path = beside;
        }

        try
        {
            Picture picture = ArrayFile.ReadPicture(request with { Path = path });
            request.Inputs.Add(Path.GetFullPath(path));
            return picture;
        }
        catch (ProblemException fault)
        {
            throw yaml.Refusal("image", fault.Message);
        }
    }

    /// <summary>0 where a cell is free, and 1 where it is occupied, partly occupied or unknown.</summary>
    private static NumericArray Occupancy(Picture picture, FlatYaml yaml, ArrayRequest request)
    {
        Mode mode = ModeOf(yaml);
        bool isNegated = IsNegated(yaml);
        double free = Threshold(yaml, "free_thresh", example: "0.196");
        double occupied = Threshold(yaml, "occupied_thresh", example: "0.65");
        double Chance(double shade) => isNegated ? shade : 1 - shade;
        bool IsFreeShade(double shade) => Chance(shade) < free && Chance(shade) <= occupied;

        bool hasUnknown = mode == Mode.Trinary && !isNegated && picture.Levels.Contains(UnknownShade * picture.White);
        if (hasUnknown && IsFreeShade(UnknownShade))
        {
            request.Doubt("picture", $"With free_thresh {free}, the grey that marks unknown cells counts as free, as "
                + "it does in ROS. Set free_thresh to 0.196 to block those cells.");
        }

        bool IsFree(int pixel)
        {
            double shade = picture.Levels[pixel] / picture.White;
            double? opacity = picture.Opacities?[pixel] / picture.White;
            return mode switch
            {
                Mode.Raw => Math.Round(shade * byte.MaxValue) == 0,
                Mode.Scale => opacity is null or 1 && IsFreeShade(shade),

                // The opacity is averaged in as a fourth channel.
                _ => IsFreeShade((3 * shade + opacity) / 4 ?? shade),
            };
        }
        return picture.Upright(pixel => IsFree(pixel) ? 0 : 1);
    }

    private static Mode ModeOf(FlatYaml yaml) => !yaml.Has("mode") ? Mode.Trinary
        : yaml.Text("mode", example: "trinary").ToLowerInvariant() switch
        {
            "trinary" => Mode.Trinary,
            "scale" => Mode.Scale,
            "raw" => Mode.Raw,
            _ => throw yaml.Expected("mode", "trinary, scale or raw"),
        };

    private static bool IsNegated(FlatYaml yaml) =>
        yaml.Has("negate") && yaml.Text("negate", example: "0").ToLowerInvariant() switch
        {
            "0" or "false" or "no" => false,
            "1" or "true" or "yes" => true,
            _ => throw yaml.Expected("negate", "0 or 1"),
        };

    private static double Threshold(FlatYaml yaml, string key, string example) =>
        yaml.Number(key, example) is >= 0 and <= 1 and var threshold
            ? threshold
            : throw yaml.Expected(key, "a number from 0 to 1");
}
