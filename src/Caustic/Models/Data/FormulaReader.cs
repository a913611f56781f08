using Caustic.Formulas;
using Caustic.Formulas.Syntax;

namespace Caustic.Models.Data;

/// <summary>
/// Reads one problem's formulas, with its parameters and data in scope, and blames the right key for a fault.
/// </summary>
internal sealed class FormulaReader(int dimension, Dictionary<string, Tensor> names)
{
    public const int MaxParameterValues = 1 << 22;

    /// <summary>Whether p and v are free to name parameters, as they are in a control problem.</summary>
    public bool IsOfControl { get; init; }

    public static FormulaReader For(Problem problem)
    {
        var reader = new FormulaReader(problem.Domain.Dimension, []) { IsOfControl = problem.Control is not null };
        foreach (var (name, array) in problem.Parameters) reader.Add(name, array);
        foreach (var (name, data) in problem.Data)
            reader.Define(name, $"data.{name}", SampledFunction.OfData(name, data, problem));
        return reader;
    }

    public static FormulaReader For(IReadOnlyDictionary<string, NumericArray> parameters, int dimension)
    {
        var reader = new FormulaReader(dimension, []);
        foreach (var (name, array) in parameters) reader.Add(name, array);
        return reader;
    }

    /// <summary>Brings a parameter into this reader's scope.</summary>
    public FormulaReader Add(string name, NumericArray parameter)
    {
        string key = $"parameters.{name}";
        double[] numbers = parameter.Items;
        if (numbers.Length is 0 or > MaxParameterValues)
        {
            throw new ProblemException(key,
                $"It holds {numbers.Length} numbers. Give from 1 to the limit of {MaxParameterValues}, or use [data].");
        }
        if (numbers.Any(double.IsNaN)) throw new ProblemException(key, "It holds a NaN. Give numbers only.");

        Define(name, key, new Tensor([.. parameter.Shape], Array.ConvertAll(numbers, number => (Expr)number)));
        return this;
    }

    /// <summary>Names an axis or an input. That may hide any built-in name but t.</summary>
    public void Declare(string name, string key, Tensor value) =>
        Define(name, key, value, mayHide: name != "t");

    public Expr Read(Formula formula, Kind variables, string key) =>
        Read(scope => [formula.Read(scope)], variables, key)[0];

    public Expr[] ReadVector(Formula formula, Kind variables, string key) => Read(formula.ReadVector, variables, key);

    private Expr[] Read(Func<Scope, Expr[]> parse, Kind variables, string key)
    {
        Expr[] read;
        try
        {
            read = parse(new Scope(dimension, variables, names));
        }
        catch (FormulaException fault)
        {
            throw new ProblemException(key, fault.Message);
        }

        // The parser refuses other variables by name, but a declared name or a data array brings its own.
        Kind foreign = Expr.KindsIn(read) & ~variables;
        ProblemException.Require(!foreign.HasFlag(Kind.Control), key,
            "It uses a control or a disturbance, which only the dynamics and the running cost may.");
        if (foreign != Kind.None)
        {
            throw new ProblemException(key,
                "It uses data that vary with time or position, which this formula may not.");
        }
        return read;
    }

    /// <summary>The value of a formula that has no variables, such as "pi/2".</summary>
    public double Constant(string formula, string key) => Read(formula, Kind.None, key).Value;

    private void Define(string name, string key, Tensor value, bool mayHide = false)
    {
        if (!IsIdentifier(name))
        {
            throw new ProblemException(key,
                $"A formula cannot mention '{name}'. Use letters, digits and '_', starting with a letter.");
        }

        mayHide |= IsOfControl && Vocabulary.IsOfHamiltonian(name);
        if ((!mayHide && Vocabulary.IsReserved(name, dimension)) || name.Contains('π') || names.ContainsKey(name))
            throw new ProblemException(key, $"The name '{name}' already has a meaning in formulas. Choose another.");
        names[name] = value;
    }

    private static bool IsIdentifier(string name) =>
        name.Length > 0
        && !char.IsAsciiDigit(name[0])
        && name.All(c => char.IsLetter(c) || char.IsAsciiDigit(c) || c == '_');
}
