using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Formulas.Evaluation;

/// <summary>One thread's working space for a tape: fill the inputs, run, read the outputs.</summary>
internal sealed class Evaluator : IDisposable
{
    /// <summary>The most points in one run.</summary>
    public const int Block = 128;

    private readonly Tape tape;
    private readonly double[] memory;

    public Evaluator(Tape tape)
    {
        this.tape = tape;
        memory = new double[tape.Slots * Block];
        foreach (Tape.Step constant in tape.Constants) Slot(constant.Target).Fill(constant.Constant);
    }

    /// <summary>An input keeps its values from run to run.</summary>
    public Span<double> Input(int index) => Slot(index);
    public ReadOnlySpan<double> Output(int index) => Slot(tape.Outputs[index]);
    public Span<double> Slot(int slot) => memory.AsSpan(slot * Block, Block);

    public void Run(int count) => Run(tape.Steps, count);

    public void Run(Tape.Step[] steps, int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Block);
        Simd.Run(new Kernel(this, steps, count));
    }

    public void Dispose() => tape.Return(this);

    private readonly struct Kernel(Evaluator owner, Tape.Step[] steps, int count) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => owner.InLanes<T>(steps, count);
    }

    [MethodImpl(Simd.Hot)]
    private void InLanes<T>(Tape.Step[] steps, int count) where T : struct, ILanes<T>
    {
        foreach (Tape.Step step in steps)
        {
            int[] sources = step.Sources;
            ref double target = ref memory[step.Target * Block], a = ref memory[sources[0] * Block], b = ref memory[sources[^1] * Block];
            switch (step.Node.Op)
            {
                case Op.Sum:
                    Sum<T>(step, ref target, count);
                    break;
                case Op.Product:
                    Product<T>(step, ref target, count);
                    break;
                case Op.Power when sources.Length == 1 && double.IsInteger(2 * step.Constant) && Math.Abs(step.Constant) <= 64:
                    Power<T>(ref a, step.Constant, ref target, count);
                    break;
                case Op.Sin or Op.Cos:
                    Wave<T>(step.Node.Op, ref a, ref target, count);
                    break;
                case Op.Chain or Op.Abs or Op.Min or Op.Max or Op.LessOrEqual or Op.Where:
                    Choose<T>(step.Node.Op, ref a, ref memory[sources[sources.Length / 2] * Block], ref b, ref target, count);
                    break;
                default:
                    OneByOne(step, count);
                    break;
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Sum<T>(Tape.Step step, ref double target, int count) where T : struct, ILanes<T>
    {
        int[] sources = step.Sources;
        ref double a = ref memory[sources[0] * Block];
        T weight = T.All(step.Weights[0]), constant = T.All(step.Constant);
        for (nint i = 0; i < count; i += T.Count) T.Store(T.MultiplyAdd(weight, T.Load(in a, i), constant), ref target, i);
        for (int s = 1; s < sources.Length; s++)
        {
            a = ref memory[sources[s] * Block];
            weight = T.All(step.Weights[s]);
            for (nint i = 0; i < count; i += T.Count) T.Store(T.MultiplyAdd(weight, T.Load(in a, i), T.Load(in target, i)), ref target, i);
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Product<T>(Tape.Step step, ref double target, int count) where T : struct, ILanes<T>
    {
        int[] sources = step.Sources;
        ref double a = ref memory[sources[0] * Block], b = ref memory[sources[Math.Min(1, sources.Length - 1)] * Block];
        T constant = T.All(step.Constant);
        if (sources.Length == 1)
            for (nint i = 0; i < count; i += T.Count) T.Store(constant * T.Load(in a, i), ref target, i);
        else
            for (nint i = 0; i < count; i += T.Count) T.Store(constant * T.Load(in a, i) * T.Load(in b, i), ref target, i);
        for (int s = 2; s < sources.Length; s++)
        {
            a = ref memory[sources[s] * Block];
            for (nint i = 0; i < count; i += T.Count) T.Store(T.Load(in target, i) * T.Load(in a, i), ref target, i);
        }
    }

    /// <summary>A whole or half power, by squaring.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Power<T>(ref double roots, double exponent, ref double target, int count) where T : struct, ILanes<T>
    {
        uint halves = (uint)Math.Abs(2 * exponent);
        for (nint i = 0; exponent == 2 && i < count; i += T.Count) T.Store(T.Load(in roots, i) * T.Load(in roots, i), ref target, i);
        for (nint i = 0; exponent != 2 && i < count; i += T.Count)
        {
            T root = T.Load(in roots, i), power = halves % 2 == 1 ? T.Sqrt(root) : T.All(1);
            for (uint n = halves / 2; n > 0; n /= 2, root *= root)
                if (n % 2 == 1) power *= root;
            T.Store(exponent < 0 ? T.All(1) / power : power, ref target, i);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Wave<T>(Op op, ref double angles, ref double target, int count) where T : struct, ILanes<T>
    {
        for (nint i = 0; op == Op.Sin && i < count; i += T.Count) T.Store(Trigonometry.Sin(T.Load(in angles, i)), ref target, i);
        for (nint i = 0; op == Op.Cos && i < count; i += T.Count) T.Store(Trigonometry.Cos(T.Load(in angles, i)), ref target, i);
    }

    /// <summary>The operations that pick by a comparison. A NaN fails both comparisons, and so passes through min and max.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Choose<T>(Op op, ref double first, ref double middle, ref double last, ref double target, int count)
        where T : struct, ILanes<T>
    {
        T zero = T.All(0);
        for (nint i = 0; i < count; i += T.Count)
        {
            T a = T.Load(in first, i), b = T.Load(in last, i);
            T.Store(op switch
            {
                Op.Where => T.Select(T.LessOrEqual(a, zero), b, T.Load(in middle, i)),
                Op.Chain => T.Select(T.LessOrEqual(T.Max(a, -a), zero), zero, a * b),
                Op.Abs => T.Max(a, -a) + zero,
                Op.Min => T.Select(T.LessOrEqual(a, b), a, T.Select(T.LessOrEqual(b, a), b, a + b)),
                Op.Max => T.Select(T.LessOrEqual(b, a), a, T.Select(T.LessOrEqual(a, b), b, a + b)),
                _ => T.Select(T.LessOrEqual(a, b), T.All(1), zero),
            }, ref target, i);
        }
    }

    private void OneByOne(Tape.Step step, int count)
    {
        Op op = step.Node.Op;
        Span<double> target = Slot(step.Target)[..count];
        ReadOnlySpan<double> a = Slot(step.Sources[0])[..count], b = Slot(step.Sources[^1])[..count];
        if (step.Node.Function is { } function) Call(function, step.Sources, target);
        else if (op == Op.Exp) TensorPrimitives.Exp(a, target);
        else if (op == Op.Log) TensorPrimitives.Log(a, target);
        else if (op == Op.Power && step.Sources.Length == 1)
            for (int i = 0; i < count; i++) target[i] = Math.Pow(a[i], step.Constant);
        else
            for (int i = 0; i < count; i++) target[i] = Functions.Evaluate(op, a[i], b[i]);
    }

    private void Call(IOpaqueFunction function, int[] sources, Span<double> target)
    {
        Span<double> arguments = sources.Length <= 256 ? stackalloc double[sources.Length] : new double[sources.Length];
        for (int i = 0; i < target.Length; i++)
        {
            for (int s = 0; s < sources.Length; s++) arguments[s] = memory[sources[s] * Block + i];
            target[i] = function.Evaluate(arguments);
        }
    }
}
