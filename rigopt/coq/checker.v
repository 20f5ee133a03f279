(* A checker of trees of boxes, proved once over CoqInterval's operations on primitive floats.
   A program computes some pairs of reals from the variables and the constants. If [check] accepts
   a tree, then at each point of the box the first of some pair is less than the second. *)
Require Coq.Lists.List Coq.Floats.Floats Coq.micromega.Lra Coq.micromega.Lia.
Require Interval.Float.Primitive_ops Interval.Interval.Float_full.

Module Checker.
Import Coq.Lists.List ListNotations Coq.micromega.Lra Coq.micromega.Lia.
Import Interval.Real.Xreal Interval.Float.Basic Interval.Interval.Interval.
Module I := Interval.Interval.Float_full.FloatIntervalFull Primitive_ops.PrimitiveFloat.
Notation T := I.type (only parsing).
Notation float := PrimFloat.float (only parsing).

(** Intervals that hold real numbers. Coq's operations are total, and so are these. *)

Definition p := Eval vm_compute in I.F.PtoP 53.
Definition has (X : T) (x : R) := contains (I.convert X) (Xreal x).
Definition point (w : float) := proj_val (I.convert_bound w).
Definition positive X := match I.sign_strict X with Xgt => true | _ => false end.
Definition one := I.fromZ p 1.
Definition unit := I.join (I.neg one) one.
Definition half := I.inv p (I.fromZ p 2).
Definition quarter_turn := I.mul p (I.pi p) half.
Definition turn := I.mul p (I.fromZ p 2) (I.pi p).

Lemma has_total X y x : contains (I.convert X) y -> y = Xnan \/ y = Xreal x -> has X x.
Proof. unfold has. intros H [-> | ->]; auto. now destruct (I.convert X). Qed.
Lemma has_nai x : has I.nai x.
Proof. unfold has. now rewrite I.nai_correct. Qed.
Lemma has_zero : has I.zero 0.
Proof. unfold has. rewrite I.zero_correct. simpl. lra. Qed.
Lemma has_int z : has (I.fromZ p z) (IZR z).
Proof. apply I.fromZ_correct. Qed.
Lemma has_pi : has (I.pi p) PI.
Proof. apply I.pi_correct. Qed.
Lemma has_point w : has (I.singleton w) (point w).
Proof. apply I.singleton_correct. Qed.
Lemma has_neg X x : has X x -> has (I.neg X) (- x).
Proof. exact (I.neg_correct X (Xreal x)). Qed.
Lemma has_add X Y x y : has X x -> has Y y -> has (I.add p X Y) (x + y).
Proof. exact (I.add_correct p X Y (Xreal x) (Xreal y)). Qed.
Lemma has_sub X Y x y : has X x -> has Y y -> has (I.sub p X Y) (x - y).
Proof. exact (I.sub_correct p X Y (Xreal x) (Xreal y)). Qed.
Lemma has_mul X Y x y : has X x -> has Y y -> has (I.mul p X Y) (x * y).
Proof. exact (I.mul_correct p X Y (Xreal x) (Xreal y)). Qed.
Lemma has_abs X x : has X x -> has (I.abs X) (Rabs x).
Proof. exact (I.abs_correct X (Xreal x)). Qed.
Lemma has_sqrt X x : has X x -> has (I.sqrt p X) (sqrt x).
Proof. exact (I.sqrt_correct p X (Xreal x)). Qed.
Lemma has_exp X x : has X x -> has (I.exp p X) (exp x).
Proof. exact (I.exp_correct p X (Xreal x)). Qed.
Lemma has_atan X x : has X x -> has (I.atan p X) (atan x).
Proof. exact (I.atan_correct p X (Xreal x)). Qed.
Lemma has_inv X x : has X x -> has (I.inv p X) (/ x).
Proof.
  intro H. apply (has_total _ _ _ (I.inv_correct p X _ H)).
  simpl. unfold Xinv'. destruct (is_zero x); auto.
Qed.
Lemma has_ln X x : has X x -> has (I.ln p X) (ln x).
Proof.
  intro H. apply (has_total _ _ _ (I.ln_correct p X _ H)).
  simpl. unfold Xln'. destruct (is_positive x); auto.
Qed.
Definition power n X := I.power_int p X (Z.of_nat n).
Lemma has_pow n X x : has X x -> has (power n X) (x ^ n).
Proof.
  intro H. apply (has_total _ _ _ (I.power_int_correct p (Z.of_nat n) X _ H)).
  right. destruct n; simpl; [| rewrite SuccNat2Pos.id_succ]; reflexivity.
Qed.
Lemma has_join X Y x : has X x \/ has Y x -> has (I.join X Y) x.
Proof. apply I.join_correct. Qed.
Lemma has_positive X x : positive X = true -> has X x -> 0 < x.
Proof.
  unfold positive. generalize (I.sign_strict_correct X).
  destruct (I.sign_strict X); try easy. intros H _ Hx. apply (H _ Hx).
Qed.
Lemma has_unit x : -1 <= x <= 1 -> has unit x.
Proof.
  apply (contains_connected (I.convert unit)); apply has_join.
  - left. apply (has_neg _ 1), has_int.
  - right. apply has_int.
Qed.
Local Hint Resolve has_nai has_zero has_int has_pi has_point has_neg has_add has_sub has_mul has_abs
  has_sqrt has_exp has_atan has_inv has_ln has_pow : has.
Local Hint Unfold one half quarter_turn turn : has.

(* CoqInterval's cosine is sharp only within a turn of 0. *)
Definition cosine X :=
  let turns := I.nearbyint rnd_NE (I.singleton (I.midpoint (I.div p X turn))) in
  I.cos p (I.sub p X (I.mul p turns turn)).
Definition sine X := cosine (I.sub p X quarter_turn).

Lemma cos_turns x z : cos (x - IZR z * (2 * PI)) = cos x.
Proof.
  destruct z as [| n | n]; [f_equal; ring | |].
  - rewrite <- (cos_period _ (Pos.to_nat n)), INR_IZR_INZ, positive_nat_Z. f_equal. ring.
  - rewrite <- (cos_period x (Pos.to_nat n)), INR_IZR_INZ, positive_nat_Z.
    change (IZR (Z.neg n)) with (- IZR (Z.pos n)). f_equal. ring.
Qed.
Lemma has_cos X x : has X x -> has (cosine X) (cos x).
Proof.
  intro H. unfold cosine. set (w := I.midpoint _).
  pose proof (I.nearbyint_correct rnd_NE _ _ (has_point w)) as K.
  cbv beta iota delta [Xbind Rnearbyint] in K.
  match type of K with contains _ (Xreal (IZR ?z)) => rewrite <- (cos_turns x z) end.
  apply (I.cos_correct p _ (Xreal _)), has_sub, has_mul; auto. unfold turn. auto with has.
Qed.
Lemma has_sin X x : has X x -> has (sine X) (sin x).
Proof.
  intro H. rewrite <- cos_shift, <- cos_neg, Ropp_minus_distr.
  apply has_cos, has_sub, has_mul; unfold half; auto with has.
Qed.

(** Slopes: f v − f c = k·(v − c) for some k in an interval. *)

Inductive unary := Neg | Inv | Abs | Sqrt | Exp | Ln | Cos | Sin | Atan | Square | Pow (n : nat).

Definition real1 o x :=
  match o with
  | Neg => - x | Inv => / x | Abs => Rabs x | Sqrt => sqrt x | Exp => exp x | Ln => ln x
  | Cos => cos x | Sin => sin x | Atan => atan x | Square => x ^ 2 | Pow n => x ^ n
  end.
Definition range1 o X :=
  match o with
  | Neg => I.neg X | Inv => I.inv p X | Abs => I.abs X | Sqrt => I.sqrt p X | Exp => I.exp p X
  | Ln => I.ln p X | Cos => cosine X | Sin => sine X | Atan => I.atan p X
  | Square => power 2 X | Pow n => power n X
  end.
Lemma range1_sound o X x : has X x -> has (range1 o X) (real1 o x).
Proof. intro. destruct o; cbv beta iota delta [range1 real1]; auto using has_cos, has_sin with has. Qed.

(* V and C hold the argument's two values, and W the results. *)
Definition slope1 o V C W :=
  let H := I.join V C in
  match o with
  | Neg => I.neg one
  | Inv => if positive (I.abs H) then I.neg (I.inv p (I.mul p V C)) else I.nai
  | Abs => if positive H then one else if positive (I.neg H) then I.neg one else unit
  | Sqrt => if positive H then I.inv p (I.add p (I.sqrt p V) (I.sqrt p C)) else I.nai
  | Exp => I.join W (I.exp p C)
  | Ln => if positive H then I.inv p H else I.nai
  | Cos => I.neg (sine H)
  | Sin => cosine H
  | Atan => I.inv p (I.add p one (power 2 H))
  | Square => I.add p V C
  | Pow n => I.mul p (I.fromZ p (Z.of_nat n)) (power (pred n) H)
  end.

Definition slope K (f : R -> R) v c := exists k, has K k /\ f v - f c = k * (v - c).

Lemma any_slope f v c : slope I.nai f v c.
Proof.
  exists ((f v - f c) / (v - c)). split. apply has_nai.
  destruct (Req_dec v c) as [-> |]. ring. field. lra.
Qed.
Lemma mean_value K f f' v c :
  (forall t, v <= t <= c \/ c <= t <= v -> derivable_pt_lim f t (f' t) /\ has K (f' t)) ->
  slope K f v c.
Proof.
  intro D. destruct (Rtotal_order v c) as [L | [-> | L]].
  2: { exists (f' c). split. apply D. lra. ring. }
  all: destruct (MVT_cor2 f f' _ _ L) as (t & E & B); [intros; apply D; lra |].
  all: exists (f' t); split; [apply D |]; lra.
Qed.

Lemma slope1_sound o V C W v c :
  has V v -> has C c -> has W (real1 o v) -> slope (slope1 o V C W) (real1 o) v c.
Proof.
  intros Hv Hc Hw. unfold slope1. set (H := I.join V C).
  assert (Jv : has H v) by (apply has_join; auto).
  assert (Jc : has H c) by (apply has_join; auto).
  assert (J : forall t, v <= t <= c \/ c <= t <= v -> has H t).
  { intros t [B | B]; revert B; now apply (contains_connected (I.convert H)). }
  clearbody H. unfold one. destruct o; cbv beta iota zeta delta [real1] in *.
  - exists (- (1)). split. auto with has. ring.
  - destruct positive eqn:P; [| apply any_slope].
    assert (N : forall t, has H t -> t <> 0).
    { intros t Ht ->. apply has_abs, (has_positive _ _ P) in Ht. rewrite Rabs_R0 in Ht. lra. }
    exists (- / (v * c)). split. auto with has. field. auto.
  - destruct (positive H) eqn:P; [| destruct (positive (I.neg H)) eqn:N].
    + apply (has_positive _ _ P) in Jv, Jc. exists 1. split. auto with has. rewrite !Rabs_pos_eq; lra.
    + apply has_neg, (has_positive _ _ N) in Jv, Jc. exists (- (1)). split. auto with has.
      rewrite !Rabs_left; lra.
    + destruct (Req_dec v c) as [-> | D]. { exists 0. split. apply has_unit. lra. ring. }
      set (k := (Rabs v - Rabs c) / (v - c)).
      assert (E : Rabs v - Rabs c = k * (v - c)) by (unfold k; field; lra).
      exists k. split; auto. apply has_unit. clearbody k.
      destruct (Rdichotomy _ _ D); split_Rabs; nra.
  - destruct positive eqn:P; [| apply any_slope]. apply (has_positive _ _ P) in Jv, Jc.
    exists (/ (sqrt v + sqrt c)). split. auto with has.
    pose proof (sqrt_lt_R0 _ Jv). pose proof (sqrt_lt_R0 _ Jc).
    replace (v - c) with (sqrt v * sqrt v - sqrt c * sqrt c) by (rewrite !sqrt_sqrt; lra).
    field. lra.
  - apply (mean_value _ _ exp). intros t B. split. apply derivable_pt_lim_exp.
    assert (M : forall a b, a <= b -> exp a <= exp b).
    { intros a b [L | ->]. now apply Rlt_le, exp_increasing. lra. }
    set (K := I.join _ _).
    assert (has K (exp v) /\ has K (exp c)) as [Kv Kc] by (split; apply has_join; auto with has).
    destruct B as [[] | []];
      [apply (contains_connected _ _ _ Kv Kc) | apply (contains_connected _ _ _ Kc Kv)]; auto.
  - destruct positive eqn:P; [| apply any_slope]. apply (mean_value _ _ Rinv). intros t B.
    split. apply derivable_pt_lim_ln, (has_positive _ _ P). all: auto with has.
  - apply (mean_value _ _ (fun t => - sin t)). split. apply derivable_pt_lim_cos.
    auto using has_sin with has.
  - apply (mean_value _ _ cos). split. apply derivable_pt_lim_sin. auto using has_cos.
  - apply (mean_value _ _ (fun t => / (1 + t ^ 2))). split. apply derivable_pt_lim_atan.
    auto 6 with has.
  - exists (v + c). split. auto with has. ring.
  - apply (mean_value _ _ (fun t => INR n * t ^ pred n)). split. apply derivable_pt_lim_pow.
    rewrite INR_IZR_INZ. auto with has.
Qed.

(** A term's range, its range at the centres, and its slopes. A missing slope is 0. *)

Fixpoint linear (Ks : list T) (ds : list R) (t : R) : Prop :=
  match Ks, ds with
  | K :: Ks, d :: ds => exists k u, has K k /\ linear Ks ds u /\ t = k * d + u
  | _, _ => t = 0
  end.
Fixpoint plus (Ks Ks' : list T) :=
  match Ks, Ks' with
  | K :: Ks, K' :: Ks' => I.add p K K' :: plus Ks Ks'
  | [], _ => Ks'
  | _, [] => Ks
  end.
Definition times K (Ks : list T) := map (I.mul p K) Ks.
Fixpoint dot (Ks Ds : list T) :=
  match Ks, Ds with K :: Ks, D :: Ds => I.add p (I.mul p K D) (dot Ks Ds) | _, _ => I.zero end.

Lemma plus_sound Ks : forall Ks' ds t t', linear Ks ds t -> linear Ks' ds t' -> linear (plus Ks Ks') ds (t + t').
Proof.
  induction Ks as [| K Ks IH]; intros Ks' ds t t'. { simpl. intros ->. now rewrite Rplus_0_l. }
  destruct Ks' as [| K' Ks']. { intros H ->. now rewrite Rplus_0_r. }
  destruct ds; simpl. lra. intros (k & u & ? & ? & ->) (k' & u' & ? & ? & ->).
  exists (k + k'), (u + u'). repeat split; auto with has. ring.
Qed.
Lemma times_sound K k Ks : has K k -> forall ds t, linear Ks ds t -> linear (times K Ks) ds (k * t).
Proof.
  intro. induction Ks as [| K' Ks IH]; intros [| d ds] t; simpl; try (intros ->; ring).
  intros (k' & u & ? & ? & ->). exists (k * k'), (k * u). repeat split; auto with has. ring.
Qed.
Lemma dot_sound Ds ds : Forall2 has Ds ds -> forall Ks t, linear Ks ds t -> has (dot Ks Ds) t.
Proof.
  induction 1; intros [| K Ks] t; simpl; try (intros ->; apply has_zero).
  intros (k & u & ? & ? & ->). auto with has.
Qed.

Record entry := Entry { range : T; centre : T; slopes : list T }.
Definition fixed X := Entry X X [].
Inductive op :=
  | Int (z : Z) | Pi | Un (o : unary) (a : nat)
  | Add (a b : nat) | Sub (a b : nat) | Mul (a b : nat) | Min (a b : nat) | Max (a b : nat).

Definition real_op (stack : list R) o :=
  let at_ k := nth k stack 0 in
  match o with
  | Int z => IZR z | Pi => PI | Un o a => real1 o (at_ a)
  | Add a b => at_ a + at_ b | Sub a b => at_ a - at_ b | Mul a b => at_ a * at_ b
  | Min a b => Rmin (at_ a) (at_ b) | Max a b => Rmax (at_ a) (at_ b)
  end.
Definition real_run program stack := fold_left (fun s o => real_op s o :: s) program stack.

Definition neg a := Entry (I.neg (range a)) (I.neg (centre a)) (map I.neg (slopes a)).
Definition add a b :=
  Entry (I.add p (range a) (range b)) (I.add p (centre a) (centre b)) (plus (slopes a) (slopes b)).
Definition mul a b :=
  Entry (I.mul p (range a) (range b)) (I.mul p (centre a) (centre b))
    (plus (times (range b) (slopes a)) (times (centre a) (slopes b))).
Definition un o a :=
  let W := range1 o (range a) in
  match slopes a with
  | [] => fixed W
  | Ks => Entry W (range1 o (centre a)) (times (slope1 o (range a) (centre a) W) Ks)
  end.
Definition narrowed Ds a :=
  Entry (I.meet (range a) (I.add p (centre a) (dot (slopes a) Ds))) (centre a) (slopes a).
Definition larger Ds a b :=
  let gap := narrowed Ds (add a (neg b)) in
  let H := I.join (range gap) (centre gap) in
  if positive H then a else if positive (I.neg H) then b else
  mul (fixed half) (add (add a b) (un Abs gap)).
Definition entry_op Ds (stack : list entry) o :=
  let at_ k := nth k stack (fixed I.zero) in
  match o with
  | Int z => fixed (I.fromZ p z) | Pi => fixed (I.pi p)
  | Un Neg a => neg (at_ a) | Un o a => un o (at_ a)
  | Add a b => narrowed Ds (add (at_ a) (at_ b))
  | Sub a b => narrowed Ds (add (at_ a) (neg (at_ b)))
  | Mul a b => mul (at_ a) (at_ b)
  | Min a b => neg (larger Ds (neg (at_ a)) (neg (at_ b)))
  | Max a b => larger Ds (at_ a) (at_ b)
  end.
Definition run Ds program stack := fold_left (fun s o => entry_op Ds s o :: s) program stack.

Section Entries.
Variables (Ds : list T) (ds : list R).
Hypothesis Hds : Forall2 has Ds ds.

(* v is a term's value at a point, and c is that at the point less ds. Without slopes they are
   equal, and both ranges are needed only to hold that one value. *)
Definition holds e v c := has (range e) v /\ has (centre e) c /\ linear (slopes e) ds (v - c).
Inductive all_hold : list entry -> list R -> list R -> Prop :=
  | none_hold : all_hold [] [] []
  | more_hold e v c es vs cs : holds e v c -> all_hold es vs cs -> all_hold (e :: es) (v :: vs) (c :: cs).

Lemma fixed_sound X x : has X x -> holds (fixed X) x x.
Proof. repeat split; auto. simpl. ring. Qed.
Lemma neg_sound a v c : holds a v c -> holds (neg a) (- v) (- c).
Proof.
  intros (? & ? & L). repeat split; simpl; auto with has.
  replace (- v - - c) with (- (v - c)) by ring. revert L. generalize (v - c), ds.
  induction (slopes a) as [| K Ks IH]; intros t [| d rest]; simpl; try lra.
  intros (k & u & ? & ? & ->). exists (- k), (- u). repeat split; auto with has. ring.
Qed.
Lemma add_sound a b v c v' c' : holds a v c -> holds b v' c' -> holds (add a b) (v + v') (c + c').
Proof.
  intros (? & ? & ?) (? & ? & ?). repeat split; simpl; auto with has.
  replace (v + v' - (c + c')) with (v - c + (v' - c')) by ring. now apply plus_sound.
Qed.
Lemma mul_sound a b v c v' c' : holds a v c -> holds b v' c' -> holds (mul a b) (v * v') (c * c').
Proof.
  intros (? & ? & ?) (? & ? & ?). repeat split; simpl; auto with has.
  replace (v * v' - c * c') with (v' * (v - c) + c * (v' - c')) by ring.
  apply plus_sound; now apply times_sound.
Qed.
Lemma un_sound o a v c : holds a v c -> holds (un o a) (real1 o v) (real1 o c).
Proof.
  intros (Hv & Hc & L). unfold un. pose proof (range1_sound o _ _ Hv) as Hw.
  destruct (slopes a) as [| K Ks]. { replace c with v by (simpl in L; lra). now apply fixed_sound. }
  destruct (slope1_sound o _ _ _ _ _ Hv Hc Hw) as (k & ? & E).
  split; [| split]. exact Hw. now apply range1_sound. rewrite E. now apply times_sound.
Qed.
Lemma narrowed_sound a v c : holds a v c -> holds (narrowed Ds a) v c.
Proof.
  intros (? & ? & ?). repeat split; auto. apply I.meet_correct; auto.
  replace v with (c + (v - c)) by ring. apply has_add; eauto using dot_sound.
Qed.
Local Hint Resolve fixed_sound neg_sound add_sound mul_sound narrowed_sound : has.
Lemma larger_sound a b v c v' c' :
  holds a v c -> holds b v' c' -> holds (larger Ds a b) (Rmax v v') (Rmax c c').
Proof.
  intros Ha Hb. unfold larger. set (gap := narrowed _ _).
  assert (G : holds gap (v + - v') (c + - c')) by (unfold gap; auto with has). clearbody gap.
  assert (J : has (I.join (range gap) (centre gap)) (v + - v') /\
              has (I.join (range gap) (centre gap)) (c + - c')) by (split; apply has_join; red in G; tauto).
  destruct J as [Jv Jc]. destruct positive eqn:P; [| destruct (positive (I.neg _)) eqn:N].
  - apply (has_positive _ _ P) in Jv, Jc. rewrite !Rmax_left; auto; lra.
  - apply has_neg, (has_positive _ _ N) in Jv, Jc. rewrite !Rmax_right; auto; lra.
  - assert (E : forall x y, Rmax x y = / 2 * (x + y + real1 Abs (x + - y))).
    { intros. simpl. apply Rmax_case_strong; split_Rabs; lra. }
    rewrite !E. apply mul_sound; unfold half; auto using un_sound with has.
Qed.
Lemma nth_sound es vs cs : all_hold es vs cs ->
  forall k, holds (nth k es (fixed I.zero)) (nth k vs 0) (nth k cs 0).
Proof. induction 1; intros [| k]; simpl; auto with has. Qed.
Lemma run_sound program : forall es vs cs, all_hold es vs cs ->
  all_hold (run Ds program es) (real_run program vs) (real_run program cs).
Proof.
  induction program as [| o rest IH]; intros es vs cs H; auto. apply IH. constructor; auto.
  pose proof (nth_sound _ _ _ H) as N.
  destruct o as [| | o a | | | | |]; cbv beta iota zeta delta [entry_op real_op]; auto with has.
  - destruct o; try now apply un_sound. now apply neg_sound.
  - apply narrowed_sound, add_sound; auto with has.
  - assert (E : forall x y, Rmin x y = - Rmax (- x) (- y)).
    { intros. apply Rmin_case_strong; apply Rmax_case_strong; lra. }
    rewrite !E. auto using larger_sound with has.
  - now apply larger_sound.
Qed.
End Entries.

(** A move takes each variable to a centre, or leaves it where it is. *)

Inductive move := Stay | Low | Mid | High.
Definition target m (X : T) :=
  match m with Low => I.lower X | High => I.upper X | _ => I.midpoint X end.
Definition shifted e :=
  Entry (range e) (centre e) (match slopes e with [] => [] | Ks => I.zero :: Ks end).
Fixpoint start (box : list T) (moves : list move) : list entry * list T :=
  match box with
  | [] => ([], [])
  | X :: box =>
    let (es, Ds) := start box (tl moves) in
    match hd Stay moves with
    | Stay => (fixed X :: map shifted es, I.zero :: Ds)
    | m => let C := I.singleton (target m X) in (Entry X C [one] :: map shifted es, I.sub p X C :: Ds)
    end
  end.

Lemma start_sound box xs : Forall2 has box xs -> forall moves, exists cs ds,
  Forall2 has (snd (start box moves)) ds /\ all_hold ds (fst (start box moves)) xs cs.
Proof.
  induction 1 as [| X x box xs Hx _ IH]; intro moves. { exists [], []. repeat constructor. }
  destruct (IH (tl moves)) as (cs & ds & HD & HE). simpl. destruct (start box _) as [es Ds].
  assert (Ks : forall d, all_hold (d :: ds) (map shifted es) xs cs).
  { intro d. simpl in HE. clear - HE. induction HE as [| e v c ? ? ? (? & ? & L)]; constructor; auto.
    repeat split; auto. simpl. destruct (slopes e); auto.
    exists 0, (v - c). split. apply has_zero. split. exact L. ring. }
  assert (M : forall w, exists cs' ds', Forall2 has (I.sub p X (I.singleton w) :: Ds) ds' /\
    all_hold ds' (Entry X (I.singleton w) [one] :: map shifted es) (x :: xs) cs').
  { intro w. exists (point w :: cs), (x - point w :: ds). split; constructor; auto with has.
    repeat split; simpl; auto with has. exists 1, 0. split. apply has_int. split; ring. }
  destruct (hd Stay moves); try apply M.
  exists (x :: cs), (0 :: ds). split; constructor; auto using fixed_sound with has.
Qed.

(** Trees. Under [With], all is about one weighted sum of the pairs' differences. *)

Inductive relation := Lt | Le | NotGe | NotGt.
Definition pair := (relation * nat * nat)%type.
Inductive tree :=
  | Cut (variable : nat) (low high : tree)
  | With (weights : list (option float)) (rest : tree)
  | Move (moves : list move) (rest : tree)
  | Leaf (moves : list move).

Fixpoint some_pair (stack : list R) (pairs : list pair) : Prop :=
  match pairs with
  | [] => False
  | (r, i, j) :: pairs =>
    let a := nth i stack 0 in let b := nth j stack 0 in
    match r with Lt => a < b | Le => a <= b | NotGe => ~ b <= a | NotGt => ~ b < a end
    \/ some_pair stack pairs
  end.
Fixpoint real_sum stack (pairs : list pair) (weights : list (option float)) :=
  match pairs, weights with
  | (_, i, j) :: pairs, Some w :: weights =>
    Rabs (point w) * (nth j stack 0 + - nth i stack 0) + real_sum stack pairs weights
  | _ :: pairs, None :: weights => real_sum stack pairs weights
  | _, _ => 0
  end.
Fixpoint entry_sum es (pairs : list pair) (weights : list (option float)) :=
  match pairs, weights with
  | (_, i, j) :: pairs, Some w :: weights =>
    let gap := add (nth j es (fixed I.zero)) (neg (nth i es (fixed I.zero))) in
    add (mul (fixed (I.abs (I.singleton w))) gap) (entry_sum es pairs weights)
  | _ :: pairs, None :: weights => entry_sum es pairs weights
  | _, _ => fixed I.zero
  end.
Lemma sum_sound ds es vs cs : all_hold ds es vs cs -> forall pairs weights,
  holds ds (entry_sum es pairs weights) (real_sum vs pairs weights) (real_sum cs pairs weights).
Proof.
  intro H. pose proof (nth_sound _ _ _ _ H).
  induction pairs as [| [[r i] j] pairs IH]; intros [| [w |] weights]; cbn [entry_sum real_sum];
    auto 7 using fixed_sound, add_sound, mul_sound, neg_sound with has.
Qed.
Lemma positive_sum stack pairs : forall weights, 0 < real_sum stack pairs weights -> some_pair stack pairs.
Proof.
  induction pairs as [| [[r i] j] pairs IH]; intros [| [w |] weights]; simpl; try lra; eauto.
  destruct (Rlt_le_dec (nth i stack 0) (nth j stack 0)). { left. destruct r; lra. }
  right. apply (IH weights). pose proof (Rabs_pos (point w)). nra.
Qed.

Fixpoint halves (box : list T) (k : nat) : list T * list T :=
  match box, k with
  | [], _ => ([], [])
  | X :: box, O => let (L, H) := I.bisect X in (L :: box, H :: box)
  | X :: box, S k => let (L, H) := halves box k in (X :: L, X :: H)
  end.
Lemma halves_sound box xs : Forall2 has box xs -> forall k,
  Forall2 has (fst (halves box k)) xs \/ Forall2 has (snd (halves box k)) xs.
Proof.
  induction 1 as [| X x box xs Hx ? IH]; intros [| k]; cbn [halves]; try now left; constructor.
  - destruct (I.bisect_correct _ _ Hx), (I.bisect X); simpl; auto.
  - destruct (IH k), (halves box k); simpl; auto.
Qed.

Section Trees.
Variables (program : list op) (pairs : list pair) (constants : list entry) (ks : list R).
Hypothesis Hconstants : forall ds, all_hold ds constants ks ks.
Let value weights xs := real_sum (real_run program (xs ++ ks)) pairs weights.

(* The box of the centres, the sum's entry, and an interval for what the move takes off the sum. *)
Definition moved weights box moves :=
  let (es, Ds) := start box moves in
  let e := narrowed Ds (entry_sum (run Ds program (es ++ constants)) pairs weights) in
  (map centre es, range e, dot (slopes e) Ds).
Lemma moved_sound weights box moves xs : Forall2 has box xs ->
  let '(centres, range, change) := moved weights box moves in
  has range (value weights xs) /\
  exists cs, Forall2 has centres cs /\ has change (value weights xs - value weights cs).
Proof.
  intro H. destruct (start_sound _ _ H moves) as (cs & ds & HD & HE). unfold moved.
  destruct (start box moves) as [es Ds]. simpl in HD, HE.
  assert (A : all_hold ds (es ++ constants) (xs ++ ks) (cs ++ ks)).
  { clear - HE Hconstants. induction HE; simpl; auto using more_hold. }
  apply (run_sound _ _ HD program) in A.
  destruct (narrowed_sound _ _ HD _ _ _ (sum_sound _ _ _ _ A pairs weights)) as (R & _ & L).
  split. exact R. exists cs. split; [| exact (dot_sound _ _ HD _ _ L)].
  clear - HE. induction HE as [| ? ? ? ? ? ? (_ & ? & _)]; constructor; auto.
Qed.

Fixpoint above weights t box offset : bool :=
  match t with
  | Cut k a b =>
    let (L, H) := halves box k in if above weights a L offset then above weights b H offset else false
  | Move moves t =>
    let '(centres, _, change) := moved weights box moves in
    above weights t centres (I.add p offset change)
  | Leaf moves => let '(_, range, _) := moved weights box moves in positive (I.add p offset range)
  | With _ _ => false
  end.
Lemma above_sound weights t : forall box offset xs z, above weights t box offset = true ->
  Forall2 has box xs -> has offset z -> 0 < z + value weights xs.
Proof.
  induction t as [k a IHa b IHb | | moves t IH | moves]; intros box offset xs z; cbn [above]; try easy.
  - intros E H Hz. destruct (halves_sound _ _ H k), (halves box k); simpl in *;
      destruct (above _ a _ _) eqn:A; eauto; easy.
  - intros E H Hz. generalize (moved_sound weights _ moves _ H). destruct moved as [[]].
    intros (_ & cs & Hc & Hd). specialize (IH _ _ _ _ E Hc (has_add _ _ _ _ Hz Hd)). lra.
  - intros E H Hz. generalize (moved_sound weights _ moves _ H). destruct moved as [[]].
    intros (Hr & _). exact (has_positive _ _ E (has_add _ _ _ _ Hz Hr)).
Qed.

Fixpoint covers t box : bool :=
  match t with
  | Cut k a b => let (L, H) := halves box k in if covers a L then covers b H else false
  | With weights t => above weights t box I.zero
  | _ => false
  end.
Lemma covers_sound t : forall box xs, covers t box = true -> Forall2 has box xs ->
  some_pair (real_run program (xs ++ ks)) pairs.
Proof.
  induction t as [k a IHa b IHb | weights t _ | |]; intros box xs; cbn [covers]; try easy.
  - intros E H. destruct (halves_sound _ _ H k), (halves box k); simpl in *;
      destruct (covers a _) eqn:A; eauto; easy.
  - intros E H. apply (positive_sum _ _ weights).
    generalize (above_sound _ _ _ _ _ _ E H has_zero). unfold value. lra.
Qed.
End Trees.

(** A job. Its constants are computed once, by a program of their own, and its bounds are among them. *)

Definition side := (option nat * option nat)%type.
Record job := Job {
  set_up : list op; sides : list side; root : list T; main : list op; goals : list pair; proof : tree
}.
Fixpoint within (ks : list R) (sides : list side) (xs : list R) : Prop :=
  match sides, xs with
  | [], [] => True
  | (low, high) :: sides, x :: xs =>
    match low with Some k => nth k ks 0 <= x | None => True end /\
    match high with Some k => x <= nth k ks 0 | None => True end /\ within ks sides xs
  | _, _ => False
  end.
Fixpoint inside (constants : list entry) (sides : list side) (root : list T) :=
  let extent f end_ :=
    match end_ with Some k => f (range (nth k constants (fixed I.zero))) | None => I.whole end in
  match sides, root with
  | [], [] => true
  | (low, high) :: sides, X :: root =>
    andb (I.subset (I.meet (extent I.upper_extent low) (extent I.lower_extent high)) X)
      (inside constants sides root)
  | _, _ => false
  end.
Definition check j :=
  let constants := map (fun e => fixed (range e)) (run [] (set_up j) []) in
  andb (inside constants (sides j) (root j)) (covers (main j) (goals j) constants (proof j) (root j)).

Theorem sound j : check j = true -> forall xs,
  let ks := real_run (set_up j) [] in
  within ks (sides j) xs -> some_pair (real_run (main j) (xs ++ ks)) (goals j).
Proof.
  unfold check. set (constants := map _ _). intros [B C]%andb_prop xs W.
  set (ks := real_run _ []) in *.
  assert (K : forall ds, all_hold ds constants ks ks).
  { intro ds. pose proof (run_sound [] [] (Forall2_nil _) (set_up j) _ _ _ (none_hold _)) as H.
    fold ks in H. unfold constants. clear - H. revert H. generalize ks at 2, (run [] (set_up j) []).
    intros cs es H. induction H as [| ? ? ? ? ? ? (? & _)]; constructor; auto using fixed_sound. }
  apply (covers_sound _ _ _ _ K _ _ _ C). clear C. clearbody constants ks.
  pose proof (fun k => proj1 (nth_sound _ _ _ _ (K []) k)) as N. revert xs B W. generalize (root j).
  induction (sides j) as [| [low high] rest IH]; intros [| X box] [| x xs]; try easy.
  cbn [inside within]. intros [Ks B]%andb_prop (L & H & W). constructor; auto.
  refine (I.subset_correct _ _ _ _ Ks). apply I.meet_correct.
  - destruct low. exact (I.upper_extent_correct _ _ _ (N _) L). apply I.whole_correct.
  - destruct high. exact (I.lower_extent_correct _ _ _ (N _) H). apply I.whole_correct.
Qed.
End Checker.
