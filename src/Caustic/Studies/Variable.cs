using Caustic.Formulas.Syntax;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>What a convergence study varies: a numeric setting, or else a parameter of the file.</summary>
internal sealed record Variable(string Key, Setting? Setting)
{
    public static Variable Of(string name, ProblemFile file)
    {
        Setting? setting = Settings.Find(name.Replace("method.", "", StringComparison.Ordinal).TrimStart('-').Replace('-', '_'));
        string parameter = name.Replace("parameters.", "", StringComparison.Ordinal);
        if (file.Problem.Parameters.TryGetValue(parameter, out NumericArray? value) && (setting is null || parameter != name))
        {
            return value.Shape.Count == 0 ? new(parameter, null)
                : throw new ProblemException("--vary", $"The parameter '{parameter}' is an array. Vary a single number that scales it.");
        }
        if (setting is { Form.IsNumeric: true }) return new(setting.Key, setting);
        string[] known = [.. Settings.All.Where(known => known.Form.IsNumeric).Select(known => known.Key), .. file.Problem.Parameters.Keys];
        throw new ProblemException("--vary",
            $"'{name}' is not a numeric setting or a parameter; the nearest is '{Spelling.Nearest(name, known)}'. "
            + "To vary a number of the equation, name it in [parameters].");
    }

    /// <summary>Whether a greater value is a finer one, so that the error goes as size^(−order) and not as size^order.</summary>
    public bool IsCount => Setting is not null && (Setting.Form.Placeholder is "n" or "n[,n…]" or "dB" || Key == "ancilla_period");

    public ProblemFile Apply(ProblemFile file, double value) =>
        Setting is null ? file.WithParameter(Key, value) : file with { Options = Setting.With(file.Options, value) };

    /// <summary>What an order is fitted against: the points of a register, the ratio behind decibels, and otherwise the value.</summary>
    public double Size(double value) => Setting is null ? value
        : Key.EndsWith("_qubits", StringComparison.Ordinal) ? Math.Pow(2, value)
        : Key.EndsWith("squeezing", StringComparison.Ordinal) ? Math.Pow(10, value / 10)
        : value;

    /// <summary>Values from coarse to fine, for when none are given.</summary>
    public double[] Ladder(Job job)
    {
        static double[] Geometric(double first, double ratio, int count = 5) =>
            [.. Enumerable.Range(0, count).Select(i => first * Math.Pow(ratio, i))];
        if (Setting is null && job.Model.Problem.Parameters[Key].Values[0] is not 0 and var given) return Geometric(given, 0.5);
        return Setting?.Key switch
        {
            "nodes" when job.Model.Dimension <= 2 => Geometric(16, 2, 6 - job.Model.Dimension),
            "nodes" => job.Engine == Engine.Grid ? [8, 12, 16, 24] : [4, 8, 16],
            "steps" => Geometric(2, 2),
            "nu" => Geometric(0.08, 0.5),
            "tolerance" => job.Engine == Engine.Paths ? [1e-2, 3e-3, 1e-3, 3e-4] : [1e-2, 1e-3, 1e-4, 1e-5],
            "shots" => Geometric(1e5, 10),
            "ancilla_qubits" or "clock_qubits" => [5, 6, 7, 8, 9],
            "kappa" or "tau" or "bin_width" => Geometric(0.4, 0.5, 4),
            "fock_cutoff" => [12, 16, 24, 32, 48],
            "squeezing" or "pointer_squeezing" => [3, 5, 7, 9],
            _ => throw new ProblemException("--values", $"There are no usual values for {Key}. Give some, as in --values 1,2,4."),
        };
    }
}
