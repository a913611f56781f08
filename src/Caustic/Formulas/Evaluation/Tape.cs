using System.Collections.Concurrent;

namespace Caustic.Formulas.Evaluation;

/// <summary>
/// Formulas compiled to a list of steps over blocks of values, with shared parts computed once.
/// Each input, constant and step has a slot that holds its block; the inputs take the first slots.
/// A tape may be used from many threads; each rents its own <see cref="Evaluator"/>.
/// </summary>
internal sealed class Tape
{
    private readonly ConcurrentStack<Evaluator> idle = new();

    /// <param name="outputs">The formulas.</param>
    /// <param name="inputs">Their variables, in the order that callers will give them.</param>
    public Tape(Expr[] outputs, Expr[] inputs)
    {
        var slots = new Dictionary<Expr, int>();
        var steps = new List<Step>();
        var constants = new List<Step>();
        foreach (Expr input in inputs) slots[input] = slots.Count;

        Outputs = Array.ConvertAll(outputs, Compile);
        Steps = [.. steps];
        Constants = [.. constants];
        Slots = slots.Count;

        int Compile(Expr node)
        {
            if (slots.TryGetValue(node, out int known)) return known;
            if (node.Op == Op.Variable) throw new ArgumentException($"{node} is not among the inputs.", nameof(inputs));

            Operands operands = OperandsOf(node);
            int[] sources = Array.ConvertAll(operands.Args, Compile);
            int target = slots.Count;
            slots[node] = target;

            var step = new Step(node, target, sources, operands.Weights, operands.Constant);
            if (node.IsConstant) constants.Add(step);
            else steps.Add(step);
            return target;
        }
    }

    /// <summary>Each comes after the steps that it reads.</summary>
    public Step[] Steps { get; }

    public Step[] Constants { get; }

    /// <summary>The slot of each formula.</summary>
    public int[] Outputs { get; }

    public int Slots { get; }

    /// <summary>Functions of (t, x1, …, xd), followed by d variables of a further kind if one is given.</summary>
    public static Tape OfTimeAndPosition(Expr[] outputs, int dimension, Kind further = Kind.None)
    {
        Expr[] furtherInputs = further == Kind.None ? [] : Expr.Vector(further, dimension);
        return new Tape(outputs, [Expr.T, .. Expr.Vector(Kind.X, dimension), .. furtherInputs]);
    }

    /// <summary>The steps that a range of the outputs needs, in order, for an evaluator to run alone.</summary>
    public Step[] StepsFor(Range outputs)
    {
        HashSet<int> needed = SlotsFor(outputs);
        return Array.FindAll(Steps, step => needed.Contains(step.Target));
    }

    /// <summary>The slots on which a range of the outputs depends. Input i has slot i.</summary>
    public HashSet<int> SlotsFor(Range outputs)
    {
        HashSet<int> needed = [.. Outputs[outputs]];
        for (int i = Steps.Length - 1; i >= 0; i--)
        {
            if (needed.Contains(Steps[i].Target)) needed.UnionWith(Steps[i].Sources);
        }
        return needed;
    }

    /// <summary>An evaluator for this thread, until it is disposed.</summary>
    public Evaluator Rent() => idle.TryPop(out Evaluator? evaluator) ? evaluator : new Evaluator(this);

    public void Return(Evaluator evaluator) => idle.Push(evaluator);

    /// <summary>Every output at one point. For many points, fill an evaluator's blocks instead.</summary>
    public double[] Evaluate(params ReadOnlySpan<double> inputs)
    {
        using Evaluator evaluator = Rent();
        for (int i = 0; i < inputs.Length; i++) evaluator.Input(i)[0] = inputs[i];
        evaluator.Run(1);

        var values = new double[Outputs.Length];
        for (int j = 0; j < values.Length; j++) values[j] = evaluator.Output(j)[0];
        return values;
    }

    /// <summary>Every output at many points; both are stored as [index][point].</summary>
    public double[][] Evaluate(double[][] inputs, int count)
    {
        using Evaluator evaluator = Rent();
        double[][] values = Array.ConvertAll(Outputs, _ => new double[count]);
        for (int first = 0; first < count; first += Evaluator.Block)
        {
            int length = Math.Min(Evaluator.Block, count - first);
            for (int i = 0; i < inputs.Length; i++) inputs[i].AsSpan(first, length).CopyTo(evaluator.Input(i));
            evaluator.Run(length);
            for (int j = 0; j < values.Length; j++) evaluator.Output(j)[..length].CopyTo(values[j].AsSpan(first));
        }
        return values;
    }

    /// <summary>Sums, products and powers take their numbers along, so a row of a matrix is one step.</summary>
    private static Operands OperandsOf(Expr node) => node switch
    {
        { Op: Op.Sum } => OperandsOfSum(node),
        { Op: Op.Product, Args: [{ IsConstant: true } factor, .. var others] } => new(others, [], factor.Value),
        { Op: Op.Product } => new(node.Args, [], 1),
        { Op: Op.Power, Args: [var root, { IsConstant: true } exponent] } => new([root], [], exponent.Value),
        _ => new(node.Args, [], node.Value),
    };

    private static Operands OperandsOfSum(Expr sum)
    {
        var terms = sum.Args.Where(term => !term.IsConstant).Select(Algebra.Factor).ToArray();
        return new Operands(
            Args: Array.ConvertAll(terms, term => term.Other),
            Weights: Array.ConvertAll(terms, term => term.Coefficient),
            Constant: sum.Args[^1].Value);
    }

    /// <summary>One operation.</summary>
    /// <param name="Node">The formula that it computes.</param>
    /// <param name="Target">The slot that it writes.</param>
    /// <param name="Sources">The slots that it reads.</param>
    /// <param name="Weights">For a sum, the coefficient of each source.</param>
    /// <param name="Constant">A sum's constant term, a product's factor, a power's exponent, or a constant.</param>
    internal sealed record Step(Expr Node, int Target, int[] Sources, double[] Weights, double Constant);

    private readonly record struct Operands(Expr[] Args, double[] Weights, double Constant);
}
