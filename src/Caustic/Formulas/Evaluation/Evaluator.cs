using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Caustic.Numerics.Vectors;

namespace Caustic.Formulas.Evaluation;

/// <summary>One thread's working space for a tape: fill the inputs, run, read the outputs.</summary>
/// <remarks>A block is a whole number of vectors, so the loops may run past the last point to the end of one.</remarks>
internal sealed class Evaluator : IDisposable
{
    /// <summary>The most points in one run.</summary>
    public const int Block = 128;

    /// <summary>An opaque function with more arguments gets them on the heap.</summary>
    public const int MaxStackArguments = 256;

    private const int MaxExponentBySquaring = 64;

    private readonly Tape tape;

    /// <summary>[slot][point], flat.</summary>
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

    [MethodImpl(Simd.Inline)]
    private ref double Start(int slot) => ref memory[slot * Block];

    [MethodImpl(Simd.Hot)]
    private void RunInLanes<T>(Tape.Step[] steps, int count) where T : struct, ILanes<T>
    {
        foreach (Tape.Step step in steps)
        {
            int[] sources = step.Sources;
            ref double target = ref Start(step.Target);
            ref double first = ref Start(sources[0]);
            ref double last = ref Start(sources[^1]);
            switch (step.Node.Op)
            {
                case Op.Sum:
                    Sum<T>(step, ref target, count);
                    break;
                case Op.Product:
                    Product<T>(step, ref target, count);
                    break;
                case Op.Power when sources.Length == 1 && SuitsSquaring(step.Constant):
                    Power<T>(ref first, step.Constant, ref target, count);
                    break;
                case Op.Sin or Op.Cos or Op.Exp or Op.Tanh:
                    Transcendental<T>(step.Node.Op, ref first, ref target, count);
                    break;
                case Op.Chain or Op.Abs or Op.Sign or Op.Min or Op.Max or Op.LessOrEqual or Op.Where:
                    ref double middle = ref Start(sources[sources.Length / 2]);
                    Choose<T>(step.Node.Op, ref first, ref middle, ref last, ref target, count);
                    break;
                default:
                    RunOnSpans(step, count);
                    break;
            }
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Sum<T>(Tape.Step step, ref double target, int count) where T : struct, ILanes<T>
    {
        int[] sources = step.Sources;
        ref double term = ref Start(sources[0]);
        T weight = T.All(step.Weights[0]);
        T constant = T.All(step.Constant);
        if (sources.Length == 1)
        {
            for (nint i = 0; i < count; i += T.Count)
                T.Store(T.MultiplyAdd(weight, T.Load(in term, i), constant), ref target, i);
            return;
        }

        ref double second = ref Start(sources[1]);
        T secondWeight = T.All(step.Weights[1]);
        for (nint i = 0; i < count; i += T.Count)
        {
            T partial = T.MultiplyAdd(weight, T.Load(in term, i), constant);
            T.Store(T.MultiplyAdd(secondWeight, T.Load(in second, i), partial), ref target, i);
        }

        for (int s = 2; s < sources.Length; s++)
        {
            term = ref Start(sources[s]);
            weight = T.All(step.Weights[s]);
            for (nint i = 0; i < count; i += T.Count)
                T.Store(T.MultiplyAdd(weight, T.Load(in term, i), T.Load(in target, i)), ref target, i);
        }
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Product<T>(Tape.Step step, ref double target, int count) where T : struct, ILanes<T>
    {
        int[] sources = step.Sources;
        ref double factor = ref Start(sources[0]);
        T constant = T.All(step.Constant);
        if (sources.Length == 1)
        {
            for (nint i = 0; i < count; i += T.Count) T.Store(constant * T.Load(in factor, i), ref target, i);
            return;
        }

        ref double second = ref Start(sources[1]);
        for (nint i = 0; i < count; i += T.Count)
            T.Store(constant * T.Load(in factor, i) * T.Load(in second, i), ref target, i);

        for (int s = 2; s < sources.Length; s++)
        {
            factor = ref Start(sources[s]);
            for (nint i = 0; i < count; i += T.Count)
                T.Store(T.Load(in target, i) * T.Load(in factor, i), ref target, i);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static bool SuitsSquaring(double exponent) =>
        double.IsInteger(2 * exponent) && Math.Abs(exponent) <= MaxExponentBySquaring;

    /// <summary>A whole or half power, by repeated squaring.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Power<T>(ref double roots, double exponent, ref double target, int count)
        where T : struct, ILanes<T>
    {
        if (exponent == 2)
        {
            for (nint i = 0; i < count; i += T.Count) T.Store(T.Load(in roots, i) * T.Load(in roots, i), ref target, i);
            return;
        }

        if (exponent == -1)
        {
            for (nint i = 0; i < count; i += T.Count) T.Store(T.All(1) / T.Load(in roots, i), ref target, i);
            return;
        }
        if (exponent == 0.5)
        {
            for (nint i = 0; i < count; i += T.Count) T.Store(T.Sqrt(T.Load(in roots, i)), ref target, i);
            return;
        }

        uint halves = (uint)Math.Abs(2 * exponent);
        for (nint i = 0; i < count; i += T.Count)
        {
            T root = T.Load(in roots, i);
            T power = halves % 2 == 1 ? T.Sqrt(root) : T.All(1);
            for (uint n = halves / 2; n > 0; n /= 2)
            {
                if (n % 2 == 1) power *= root;
                root *= root;
            }
            T.Store(exponent < 0 ? T.All(1) / power : power, ref target, i);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void Transcendental<T>(Op op, ref double x, ref double target, int count) where T : struct, ILanes<T>
    {
        switch (op)
        {
            case Op.Sin:
                for (nint i = 0; i < count; i += T.Count) T.Store(Trigonometry.Sin(T.Load(in x, i)), ref target, i);
                break;
            case Op.Cos:
                for (nint i = 0; i < count; i += T.Count) T.Store(Trigonometry.Cos(T.Load(in x, i)), ref target, i);
                break;
            case Op.Exp:
                for (nint i = 0; i < count; i += T.Count) T.Store(Exponentials.Exp(T.Load(in x, i)), ref target, i);
                break;
            default:
                for (nint i = 0; i < count; i += T.Count) T.Store(Exponentials.Tanh(T.Load(in x, i)), ref target, i);
                break;
        }
    }

    /// <summary>The operations that pick by a comparison. Each gets a loop of its own, without the switch.</summary>
    [MethodImpl(Simd.Hot)]
    private static void Choose<T>(
        Op op, ref double first, ref double middle, ref double last, ref double target, int count)
        where T : struct, ILanes<T>
    {
        T zero = T.All(0);
        switch (op)
        {
            case Op.Where:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T isFalse = T.LessOrEqual(T.Load(in first, i), zero);
                    T.Store(T.Select(isFalse, T.Load(in last, i), T.Load(in middle, i)), ref target, i);
                }
                break;
            case Op.Chain:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T a = T.Load(in first, i);
                    T.Store(T.Select(T.LessOrEqual(T.Max(a, -a), zero), zero, a * T.Load(in last, i)), ref target, i);
                }
                break;
            case Op.Abs:
                // Adding zero turns −0 into 0.
                for (nint i = 0; i < count; i += T.Count)
                    T.Store(T.Max(T.Load(in first, i), -T.Load(in first, i)) + zero, ref target, i);
                break;
            case Op.Sign:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T a = T.Load(in first, i);
                    T sign = Ordered(a, zero, ifBelow: T.All(-1), ifAbove: T.All(1));
                    T.Store(T.Select(T.LessOrEqual(T.Abs(a), zero), zero, sign), ref target, i);
                }
                break;
            case Op.Min:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T a = T.Load(in first, i), b = T.Load(in last, i);
                    T.Store(Ordered(a, b, ifBelow: a, ifAbove: b), ref target, i);
                }
                break;
            case Op.Max:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T a = T.Load(in first, i), b = T.Load(in last, i);
                    T.Store(Ordered(b, a, ifBelow: a, ifAbove: b), ref target, i);
                }
                break;
            default:
                for (nint i = 0; i < count; i += T.Count)
                {
                    T holds = T.LessOrEqual(T.Load(in first, i), T.Load(in last, i));
                    T.Store(T.Select(holds, T.All(1), zero), ref target, i);
                }
                break;
        }
    }

    /// <summary>Picks by whether a ≤ b. A NaN fails both comparisons, and passes through in a + b.</summary>
    [MethodImpl(Simd.Inline)]
    private static T Ordered<T>(T a, T b, T ifBelow, T ifAbove) where T : struct, ILanes<T> =>
        T.Select(T.LessOrEqual(a, b), ifBelow, T.Select(T.LessOrEqual(b, a), ifAbove, a + b));

    /// <summary>The operations that have no kernel here.</summary>
    private void RunOnSpans(Tape.Step step, int count)
    {
        Span<double> target = Slot(step.Target)[..count];
        ReadOnlySpan<double> a = Slot(step.Sources[0])[..count];
        ReadOnlySpan<double> b = Slot(step.Sources[^1])[..count];
        Op op = step.Node.Op;
        switch (op)
        {
            case Op.Opaque:
                Call(step.Node.Function!, step.Sources, target);
                break;
            case Op.Log:
                TensorPrimitives.Log(a, target);
                break;
            case Op.Power when step.Sources.Length == 1:
                for (int i = 0; i < count; i++) target[i] = Math.Pow(a[i], step.Constant);
                break;
            default:
                for (int i = 0; i < count; i++) target[i] = Functions.Evaluate(op, a[i], b[i]);
                break;
        }
    }

    private void Call(IOpaqueFunction function, int[] sources, Span<double> target)
    {
        bool fitsOnStack = sources.Length <= MaxStackArguments;
        Span<int> starts = fitsOnStack ? stackalloc int[sources.Length] : new int[sources.Length];
        for (int s = 0; s < sources.Length; s++) starts[s] = sources[s] * Block;
        if (target.Length > 1 && function.TryEvaluateBlock(memory, starts, target)) return;

        Span<double> arguments = fitsOnStack ? stackalloc double[sources.Length] : new double[sources.Length];
        for (int i = 0; i < target.Length; i++)
        {
            for (int s = 0; s < sources.Length; s++) arguments[s] = memory[starts[s] + i];
            target[i] = function.Evaluate(arguments);
        }
    }

    private readonly struct Kernel(Evaluator owner, Tape.Step[] steps, int count) : IVectorKernel
    {
        public void Run<T>() where T : struct, ILanes<T> => owner.RunInLanes<T>(steps, count);
    }
}
