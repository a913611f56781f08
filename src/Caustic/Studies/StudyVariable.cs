using Caustic.Formulas.Syntax;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>What a convergence study varies: a numeric setting, a parameter of the file, or the final time.</summary>
/// <param name="Key">Its name, without its table.</param>
/// <param name="Setting">Null for a parameter, and for the time.</param>
internal sealed record StudyVariable(string Key, Setting? Setting)
{
    private const string TimeKey = "time";

    private bool IsTime { get; init; }

    /// <summary>Whether a greater value is a finer one, so that the error goes as size^(−order).</summary>
    public bool IsCount =>
        Setting is not null && (Setting.Form.Placeholder is "n" or "n[,n…]" or "dB" || Key == "ancilla_period");

    /// <summary>The name may be a key or a flag. A setting wins, unless the name begins with "parameters.".</summary>
    public static StudyVariable Of(string name, ProblemFile file)
    {
        string settingKey = name.Replace("method.", "", StringComparison.Ordinal).TrimStart('-').Replace('-', '_');
        string parameterKey = name.Replace("parameters.", "", StringComparison.Ordinal);
        Setting? setting = Settings.Find(settingKey);

        bool mayBeParameter = setting is null || parameterKey != name;
        if (mayBeParameter && file.Problem.Parameters.TryGetValue(parameterKey, out NumericArray? parameter))
        {
            if (parameter.Shape.Count == 0) return new StudyVariable(parameterKey, null);
            throw new ProblemException("--vary",
                $"The parameter '{parameterKey}' is an array. Vary a single number that scales it.");
        }
        if (setting is { Form.IsNumeric: true }) return new StudyVariable(setting.Key, setting);
        if (name == TimeKey) return new StudyVariable(TimeKey, null) { IsTime = true };

        IEnumerable<string> settingKeys = Settings.All.Where(other => other.Form.IsNumeric).Select(other => other.Key);
        string[] known = [.. settingKeys, TimeKey, .. file.Problem.Parameters.Keys];
        throw new ProblemException("--vary",
            $"'{name}' is not a numeric setting or a parameter; the nearest is '{Spelling.Nearest(name, known)}'. "
            + "To vary a number of the equation, name it in [parameters].");
    }

    public ProblemFile Apply(ProblemFile file, double value)
    {
        if (Setting is not null) return file with { Options = Setting.With(file.Options, value) };
        if (!IsTime) return file.WithParameter(Key, value);

        Report withoutSnapshots = file.Problem.Report with { Times = [] };
        return file with { Problem = file.Problem with { Time = value, Report = withoutSnapshots } };
    }

    /// <summary>
    /// What an order is fitted against: the points of a register, the ratio behind decibels, and otherwise the value.
    /// </summary>
    public double Size(double value)
    {
        if (Setting is null) return value;
        if (Key.EndsWith("_qubits", StringComparison.Ordinal)) return Math.Pow(2, value);
        if (Key.EndsWith("squeezing", StringComparison.Ordinal)) return Math.Pow(10, value / 10);
        return value;
    }

    /// <summary>Values from coarse to fine, for when none are given. A parameter or the time is halved.</summary>
    public double[] UsualValues(Job job)
    {
        if (Setting is null)
        {
            double given = IsTime ? job.Model.Time : job.Model.Problem.Parameters[Key].Values[0];
            if (given != 0 && double.IsFinite(given)) return Geometric(given, ratio: 0.5);
        }

        int dimension = job.Model.Dimension;
        return Setting?.Key switch
        {
            "nodes" when dimension <= 2 => Geometric(16, ratio: 2, count: 6 - dimension),
            "nodes" => job.Engine == Engine.Grid ? [8, 12, 16, 24] : [4, 8, 16],
            "steps" => Geometric(2, ratio: 2),
            "nu" => Geometric(0.08, ratio: 0.5),
            "tolerance" => job.Engine == Engine.Paths ? [1e-2, 3e-3, 1e-3, 3e-4] : [1e-2, 1e-3, 1e-4, 1e-5],
            "shots" => Geometric(1e5, ratio: 10),
            "ancilla_qubits" or "clock_qubits" => [5, 6, 7, 8, 9],
            "kappa" or "tau" or "bin_width" => Geometric(0.4, ratio: 0.5, count: 4),
            "fock_cutoff" => [12, 16, 24, 32, 48],
            "squeezing" or "pointer_squeezing" => [3, 5, 7, 9],
            _ => throw new ProblemException("--values",
                $"There are no usual values for {Key}. Give some, as in --values 1,2,4."),
        };
    }

    private static double[] Geometric(double first, double ratio, int count = 5) =>
        [.. Enumerable.Range(0, count).Select(i => first * Math.Pow(ratio, i))];
}
