using System.Collections.Concurrent;

namespace Caustic.Formulas.Evaluation;

/// <summary>
/// Formulas compiled to a list of steps over blocks of values, with shared parts computed once.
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
        var (steps, constants) = (new List<Step>(), new List<Step>());
        foreach (Expr input in inputs) slots[input] = slots.Count;

        int Compile(Expr node)
        {
            if (slots.TryGetValue(node, out int known)) return known;
            if (node.Op == Op.Variable) throw new ArgumentException($"{node} is not among the inputs.", nameof(inputs));
            var (args, weights, constant) = Operands(node);
            int[] sources = Array.ConvertAll(args, Compile);
            (node.IsConstant ? constants : steps).Add(new Step(node, slots.Count, sources, weights, constant));
            return slots[node] = slots.Count;
        }

        Outputs = Array.ConvertAll(outputs, Compile);
        (Steps, Constants, Slots) = ([.. steps], [.. constants], slots.Count);
    }

    public Step[] Steps { get; }
    public Step[] Constants { get; }
    public int[] Outputs { get; }
    public int Slots { get; }

    /// <summary>Functions of (t, x1, …, xd), followed by d variables of a further kind if one is given.</summary>
    public static Tape OfTimeAndPosition(Expr[] outputs, int dimension, Kind further = Kind.None) =>
        new(outputs, [Expr.T, .. Expr.Vector(Kind.X, dimension), .. further == Kind.None ? [] : Expr.Vector(further, dimension)]);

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
            int n = Math.Min(Evaluator.Block, count - first);
            for (int i = 0; i < inputs.Length; i++) inputs[i].AsSpan(first, n).CopyTo(evaluator.Input(i));
            evaluator.Run(n);
            for (int j = 0; j < values.Length; j++) evaluator.Output(j)[..n].CopyTo(values[j].AsSpan(first));
        }
        return values;
    }

    /// <summary>Sums and products take their numbers along, so a row of a matrix is one step.</summary>
    private static (Expr[] Args, double[] Weights, double Constant) Operands(Expr node)
    {
        switch (node)
        {
            case { Op: Op.Sum }:
                var terms = node.Args.Where(term => !term.IsConstant).Select(Algebra.Factor).ToArray();
                return ([.. terms.Select(term => term.Other)], [.. terms.Select(term => term.Coefficient)], node.Args[^1].Value);
            case { Op: Op.Product }:
                return node.Args[0].IsConstant ? (node.Args[1..], [], node.Args[0].Value) : (node.Args, [], 1);
            case { Op: Op.Power, Args: [var root, { IsConstant: true } exponent] }:
                return ([root], [], exponent.Value);
            default:
                return (node.Args, [], node.Value);
        }
    }

    internal sealed record Step(Expr Node, int Target, int[] Sources, double[] Weights, double Constant);
}
