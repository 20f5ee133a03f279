(* The lemmas to which deductions are translated. A file of theorems gets those that it names. *)
From Coquelicot Require Import Coquelicot.
From Coq Require Import Reals Lra Lia.
Local Open Scope R_scope.

Definition integer (x : R) : Prop := exists n : Z, x = IZR n.
Definition rpow (x y : R) : R := if Rlt_dec 0 x then Rpower x y else 0.

(** Cases *)

Definition above (strict : bool) u := if strict then 0 < u else 0 <= u.
Lemma by_cut x c {G : Prop} : (x <= c -> G) -> (c <= x -> G) -> G.
Proof. destruct (Rle_or_lt x c); auto with real. Qed.
Lemma or_equal {a b} {G : Prop} : a <= b -> (a = b -> G) -> (a < b -> G) -> G.
Proof. intros []; auto. Qed.
Lemma by_denial s {f} : (above (negb s) (- f) -> above s f) -> above s f.
Proof. destruct s; simpl; lra. Qed.
Lemma integer_gap {x} m : integer x -> x <= IZR m \/ IZR (m + 1) <= x.
Proof. intros [n ->]. destruct (Z_le_gt_dec n m); [left | right]; apply IZR_le; lia. Qed.
Lemma integer_is {x} n : x = IZR n -> integer x.
Proof. now exists n. Qed.
Lemma max_cases a b : a <= b /\ Rmax a b = b \/ b <= a /\ Rmax a b = a.
Proof. apply Rmax_case_strong; lra. Qed.
Lemma min_cases a b : a <= b /\ Rmin a b = a \/ b <= a /\ Rmin a b = b.
Proof. apply Rmin_case_strong; lra. Qed.
Lemma abs_cases a : 0 <= a /\ Rabs a = a \/ a <= 0 /\ Rabs a = - a.
Proof. split_Rabs; lra. Qed.

Lemma min_le a b : Rmin a b <= 0 <-> a <= 0 \/ b <= 0.
Proof. pose proof (min_cases a b). lra. Qed.
Lemma min_lt a b : Rmin a b < 0 <-> a < 0 \/ b < 0.
Proof. pose proof (min_cases a b). lra. Qed.
Lemma max_le a b : Rmax a b <= 0 <-> a <= 0 /\ b <= 0.
Proof. pose proof (max_cases a b). lra. Qed.
Lemma max_lt a b : Rmax a b < 0 <-> a < 0 /\ b < 0.
Proof. pose proof (max_cases a b). lra. Qed.
Lemma abs_le a : Rabs a <= 0 <-> a = 0.
Proof. split_Rabs; lra. Qed.

(** Periods *)

Lemma by_period x {p a b} {G : Prop} : 0 < p -> a + p <= b ->
  (forall k, integer k -> a <= x + k * p -> x + k * p <= b -> G) -> G.
Proof.
  intros P L H. destruct (archimed ((a - x) / p)). assert (a - x = (a - x) / p * p) by (field; lra).
  apply (H (IZR (up ((a - x) / p)))); [now eexists | nra | nra].
Qed.
Lemma half_turns n {k u v} : integer k -> v = u + IZR n * k * PI ->
  exists c, c * c = 1 /\ sin v = sin u * c /\ cos v = cos u * c.
Proof.
  intros [m ->] ->. exists (cos (IZR n * IZR m * PI)). pose proof (sin2_cos2 (IZR n * IZR m * PI)) as S.
  rewrite sin_plus, cos_plus. rewrite (sin_eq_0_1 (_ * PI)) in * by (exists (n * m)%Z; now rewrite mult_IZR).
  unfold Rsqr in S. lra.
Qed.
Lemma whole_turns n {k u v} : integer k -> v = u + IZR n * k * (2 * PI) -> sin u = sin v /\ cos u = cos v.
Proof.
  intros [m ->] ->. replace (IZR n * _ * _) with (2 * (IZR (n * m) * PI)) by (rewrite mult_IZR; ring).
  rewrite sin_plus, cos_plus, sin_2a, cos_2a_sin, (sin_eq_0_1 (_ * PI)) by now eexists. lra.
Qed.
Lemma sin_turns n {k u v} : integer k -> v = u + IZR n * k * (2 * PI) -> sin u = sin v.
Proof. intros K E. apply (whole_turns n K E). Qed.
Lemma cos_turns n {k u v} : integer k -> v = u + IZR n * k * (2 * PI) -> cos u = cos v.
Proof. intros K E. apply (whole_turns n K E). Qed.
Lemma tan_turns n {k u v} : integer k -> v = u + IZR n * k * PI -> tan u = tan v.
Proof.
  intros K E. unfold tan, Rdiv. destruct (half_turns n K E) as (c & C & -> & ->).
  rewrite Rinv_mult. generalize (/ cos u). intro. field. nra.
Qed.
Lemma pole_turns n {k u v} : integer k -> v = u + IZR n * k * PI -> cos u <> 0 -> cos v <> 0.
Proof.
  intros K E H. destruct (half_turns n K E) as (c & C & _ & ->).
  apply Rmult_integral_contrapositive. split; nra.
Qed.

(** Signs *)

Lemma by_equal (related : R -> R -> Prop) {u v} : u = v -> related 0 v -> related 0 u.
Proof. now intros ->. Qed.
Lemma gap_ge {a b} : a <= b -> 0 <= b - a.
Proof. lra. Qed.
Lemma gap_gt {a b} : a < b -> 0 < b - a.
Proof. lra. Qed.
Lemma gap_eq {a b} : a = b -> a - b = 0.
Proof. lra. Qed.
Lemma order_ge {a b} : 0 <= b - a -> a <= b.
Proof. lra. Qed.
Lemma order_gt {a b} : 0 < b - a -> a < b.
Proof. lra. Qed.
Lemma order_eq {a b} : 0 <= a - b -> 0 <= b - a -> a = b.
Proof. lra. Qed.
Lemma zero_ge {u} : u = 0 -> 0 <= u.
Proof. lra. Qed.
Lemma zero_neg_ge {u} : u = 0 -> 0 <= - u.
Proof. lra. Qed.
Lemma zero_mul {a} b : a = 0 -> a * b = 0.
Proof. intros ->. ring. Qed.
Lemma mul_zero a {b} : b = 0 -> a * b = 0.
Proof. intros ->. ring. Qed.
Lemma weakly {u} : 0 < u -> 0 <= u.
Proof. lra. Qed.
Lemma strictly {u} : 0 <= u -> u <> 0 -> 0 < u.
Proof. lra. Qed.
Lemma whole_gt p : 0 < IZR (Zpos p).
Proof. now apply IZR_lt. Qed.
Lemma add_ge {a b} : 0 <= a -> 0 <= b -> 0 <= a + b.
Proof. lra. Qed.
Lemma add_gt_ge {a b} : 0 < a -> 0 <= b -> 0 < a + b.
Proof. lra. Qed.
Lemma add_ge_gt {a b} : 0 <= a -> 0 < b -> 0 < a + b.
Proof. lra. Qed.
Lemma mul_ge {a b} : 0 <= a -> 0 <= b -> 0 <= a * b.
Proof. apply Rmult_le_pos. Qed.
Lemma mul_gt {a b} : 0 < a -> 0 < b -> 0 < a * b.
Proof. apply Rmult_lt_0_compat. Qed.
Lemma inv_gt {a} : 0 < a -> 0 < / a.
Proof. apply Rinv_0_lt_compat. Qed.
Lemma div_ge {a b} : 0 <= a -> 0 < b -> 0 <= a / b.
Proof. intros A B. exact (mul_ge A (weakly (inv_gt B))). Qed.
Lemma div_gt {a b} : 0 < a -> 0 < b -> 0 < a / b.
Proof. apply Rdiv_lt_0_compat. Qed.
Lemma pow_ge n {a} : 0 <= a -> 0 <= a ^ n.
Proof. apply pow_le. Qed.
Lemma pow_gt n {a} : 0 < a -> 0 < a ^ n.
Proof. apply pow_lt. Qed.
Lemma even_ge n a : Nat.even n = true -> 0 <= a ^ n.
Proof. intros [k ->]%Nat.even_spec. rewrite pow_mult. apply pow_le, pow2_ge_0. Qed.
Lemma rpow_ge a c : 0 <= rpow a c.
Proof. unfold rpow. destruct Rlt_dec. left. apply exp_pos. lra. Qed.
Lemma rpow_Rpower {a} c : 0 < a -> rpow a c = Rpower a c.
Proof. unfold rpow. now destruct Rlt_dec. Qed.
Lemma rpow_gt {a} c : 0 < a -> 0 < rpow a c.
Proof. intro. rewrite rpow_Rpower; auto. apply exp_pos. Qed.
Lemma Rpower_gt a c : 0 < Rpower a c.
Proof. apply exp_pos. Qed.
Lemma by_squares s {a b} : 0 <= a -> above s (a ^ 2 - b ^ 2) -> above s (a + b).
Proof. destruct s; simpl; nra. Qed.
Lemma product_ge {m f s} : m * f = s -> 0 < m -> 0 <= s -> 0 <= f.
Proof. nra. Qed.
Lemma product_gt {m f s} : m * f = s -> 0 <= m -> 0 < s -> 0 < f.
Proof. nra. Qed.

Lemma positive_ne {u} : 0 < u -> u <> 0.
Proof. lra. Qed.
Lemma negative_ne {u} : 0 < - u -> u <> 0.
Proof. lra. Qed.
Lemma size_ne {u} : 0 < Rabs u -> u <> 0.
Proof. split_Rabs; lra. Qed.
Lemma mul_ne {a b} : a <> 0 -> b <> 0 -> a * b <> 0.
Proof. now intros; apply Rmult_integral_contrapositive. Qed.
Lemma div_ne {a b} : a <> 0 -> b <> 0 -> a / b <> 0.
Proof. intros A B. exact (mul_ne A (Rinv_neq_0_compat _ B)). Qed.
Lemma equal_ne {u v} : u = v -> v <> 0 -> u <> 0.
Proof. now intros ->. Qed.
Lemma factor_ne {u q v} : v = u * q -> v <> 0 -> u <> 0.
Proof. intros -> H ->. apply H. ring. Qed.
Lemma ln_ne {u} : 0 < u -> u - 1 <> 0 -> ln u <> 0.
Proof. intros. apply ln_neq_0; lra. Qed.

(** Identities *)

Lemma by_multiple {a b q h} : a - b = q * h -> h = 0 -> a = b.
Proof. intros E ->. lra. Qed.
Lemma same_power n {a b} : 0 <= a -> 0 <= b -> a ^ S n = b ^ S n -> a = b.
Proof.
  assert (L : forall x y, 0 <= x < y -> x ^ S n < y ^ S n).
  { intros x y H. induction n. simpl. lra. pose proof (pow_le x (S n)). simpl in *. nra. }
  intros. pose proof (L a b). pose proof (L b a). lra.
Qed.
Lemma Rpower_power p q {a c} : 0 < a ->
  c * IZR (Z.of_nat (S q)) = IZR (Z.of_nat (S p)) -> Rpower a c ^ S q = a ^ S p.
Proof.
  rewrite <- !INR_IZR_INZ. intros A E.
  rewrite <- !Rpower_pow, Rpower_mult, E; auto using Rpower_gt.
Qed.
Lemma rpow_power p q {a c} : 0 <= a ->
  c * IZR (Z.of_nat (S q)) = IZR (Z.of_nat (S p)) -> rpow a c ^ S q = a ^ S p.
Proof.
  intros A E. unfold rpow. destruct Rlt_dec. now apply Rpower_power.
  replace a with 0 by lra. simpl. ring.
Qed.
Lemma max_by_abs a b : Rmax a b = (a + b + Rabs (a - b)) / 2.
Proof. apply Rmax_case_strong; split_Rabs; lra. Qed.
Lemma min_by_abs a b : Rmin a b = (a + b - Rabs (a - b)) / 2.
Proof. apply Rmin_case_strong; split_Rabs; lra. Qed.
Lemma sine_square a : sin a ^ 2 = 1 - cos a ^ 2.
Proof. pose proof (sin2_cos2 a). unfold Rsqr in *. lra. Qed.
Lemma exp_of_mul {a b u v} : a = exp u -> b = exp v -> a * b = exp (u + v).
Proof. intros -> ->. now rewrite exp_plus. Qed.
Lemma exp_of_div {a b u v} : a = exp u -> b = exp v -> a / b = exp (u - v).
Proof. intros -> ->. unfold Rminus. now rewrite exp_plus, exp_Ropp. Qed.
Lemma exp_of_Rpower c {a u} : a = exp u -> Rpower a c = exp (c * u).
Proof. intros ->. unfold Rpower. now rewrite ln_exp. Qed.
Lemma exp_of_rpow c {a u} : a = exp u -> rpow a c = exp (c * u).
Proof. intros ->. rewrite rpow_Rpower by apply exp_pos. now apply exp_of_Rpower. Qed.
Lemma exp_of_pow n {a u} : a = exp u -> a ^ n = exp (IZR (Z.of_nat n) * u).
Proof. intros ->. rewrite <- Rpower_pow, INR_IZR_INZ by apply exp_pos. now apply exp_of_Rpower. Qed.
Lemma exp_of_sqrt {a u} : a = exp u -> sqrt a = exp (u / 2).
Proof. intros ->. rewrite <- Rpower_sqrt, (exp_of_Rpower _ eq_refl) by apply exp_pos. f_equal. lra. Qed.
Lemma ln_of_exp {a u} : a = exp u -> ln a = u.
Proof. intros ->. apply ln_exp. Qed.
Lemma sine_of_atan a : sin (atan a) = a / sqrt (1 + a ^ 2).
Proof. now rewrite sin_atan, Rsqr_pow2. Qed.
Lemma cosine_of_atan a : cos (atan a) = 1 / sqrt (1 + a ^ 2).
Proof. now rewrite cos_atan, Rsqr_pow2. Qed.
Lemma cosine_of_asin a : -1 <= a <= 1 -> cos (asin a) = sqrt (1 - a ^ 2).
Proof. intro. now rewrite cos_asin, Rsqr_pow2. Qed.
Lemma asin_by_atan a : -1 <= a <= 1 -> asin a = 2 * atan (a / (1 + sqrt (1 - a ^ 2))).
Proof.
  intro H. rewrite <- cosine_of_asin by easy. rewrite <- (sin_asin a H) at 2.
  pose proof (asin_bound a). pose proof PI_RGT_0. set (h := asin a / 2).
  assert (B : - (PI / 2) < h < PI / 2) by (unfold h; lra).
  replace (asin a) with (2 * h) by (unfold h; lra). rewrite <- (atan_tan h B) at 1.
  pose proof (cos_gt_0 h (proj1 B) (proj2 B)). do 2 f_equal.
  rewrite sin_2a, cos_2a_cos. unfold tan. field. nra.
Qed.

(** Laws of the functions *)

Lemma sqrt_rises a b : 0 <= a -> a < b -> sqrt a < sqrt b.
Proof. intros. now apply sqrt_lt_1_alt. Qed.
Lemma tanh_rises a b : a < b -> tanh a < tanh b.
Proof.
  assert (E : forall x, tanh x = 1 - 2 * / (exp x * exp x + 1)).
  { intro x. unfold tanh, sinh, cosh. rewrite exp_Ropp. pose proof (exp_pos x). field. nra. }
  intros L%exp_increasing. rewrite !E. pose proof (exp_pos a).
  enough (/ (exp b * exp b + 1) < / (exp a * exp a + 1)) by lra.
  apply Rinv_lt_contravar; [apply mul_gt |]; nra.
Qed.
Lemma law_sine s {t} : above s t -> above s (PI - t) -> above s (sin t).
Proof. destruct s; simpl; intros; [apply sin_gt_0 | apply sin_ge_0]; lra. Qed.
Lemma sine_below s {t} : 0 < t + PI -> above s (- t) -> above s (- sin t).
Proof. intros A B. rewrite <- sin_neg. apply (law_sine s B). destruct s; simpl; lra. Qed.
Lemma ln_above s {t} : above s (t - 1) -> above s (ln t).
Proof.
  pose proof (ln_increasing 1 t). assert (t = 1 -> ln t = ln 1) by now intros ->.
  rewrite ln_1 in *. destruct s; simpl; lra.
Qed.
Lemma ln_below s {t} : 0 < t -> above s (1 - t) -> above s (- ln t).
Proof.
  pose proof (ln_increasing t 1). assert (t = 1 -> ln t = ln 1) by now intros ->.
  rewrite ln_1 in *. destruct s; simpl; lra.
Qed.
Lemma log_at_most {v b} : 0 < v -> v <= b -> ln v <= ln b.
Proof. intros V [L | ->]; [left; now apply ln_increasing | lra]. Qed.
Lemma div_at_most {v b} : 0 < v -> v <= b -> 1 / b <= 1 / v.
Proof. intros V L. pose proof (Rinv_le_contravar v b V L). lra. Qed.
Lemma law_angle s {t} : 0 < t + PI -> above s (sin t) -> above s t.
Proof.
  pose proof (sin_lt_0_var t). assert (t = 0 -> sin t = 0) by (intros ->; apply sin_0).
  destruct s; simpl; lra.
Qed.
Lemma law_tangent s {t} : above s (t ^ 2) -> above s (exp t - 1 - t).
Proof.
  pose proof (exp_ineq1 t). pose proof (exp_ineq1_le t).
  destruct s; simpl; intro; [assert (t <> 0) by nra |]; lra.
Qed.
Lemma law_chord s {t} : above s (t ^ 2) -> above s (t ^ 2 - sin t ^ 2).
Proof.
  assert (L : forall x, 0 < x -> sin x ^ 2 < x ^ 2).
  { intros x X. pose proof (sin_lt_x x X). pose proof (SIN_bound x). pose proof PI2_1.
    pose proof (sin_ge_0 x). assert (- x < sin x) by lra. nra. }
  destruct (Rtotal_order t 0) as [N | [-> | P%L]]; [| rewrite sin_0 |].
  1: assert (P : 0 < - t) by lra; apply L in P; rewrite sin_neg in P.
  all: destruct s; unfold above; lra.
Qed.
Lemma law_size t : 0 <= Rabs t - t.
Proof. split_Rabs; lra. Qed.

(** Derivatives and continuity, one operation at a time *)

Lemma d_add {f g t a b} : derivable_pt_lim f t a -> derivable_pt_lim g t b ->
  derivable_pt_lim (fun s => f s + g s) t (a + b).
Proof. apply derivable_pt_lim_plus. Qed.
Lemma d_sub {f g t a b} : derivable_pt_lim f t a -> derivable_pt_lim g t b ->
  derivable_pt_lim (fun s => f s - g s) t (a - b).
Proof. apply derivable_pt_lim_minus. Qed.
Lemma d_mul {f g t a b} : derivable_pt_lim f t a -> derivable_pt_lim g t b ->
  derivable_pt_lim (fun s => f s * g s) t (a * g t + f t * b).
Proof. apply derivable_pt_lim_mult. Qed.
Lemma d_chain {f g t a b} : derivable_pt_lim f t a -> derivable_pt_lim g (f t) b ->
  derivable_pt_lim (fun s => g (f s)) t (b * a).
Proof. apply derivable_pt_lim_comp. Qed.
Lemma d_const c t : derivable_pt_lim (fun _ => c) t 0.
Proof. apply derivable_pt_lim_const. Qed.
Lemma d_self t : derivable_pt_lim (fun s => s) t 1.
Proof. apply derivable_pt_lim_id. Qed.
Lemma d_equal {f t a b} : derivable_pt_lim f t a -> a = b -> derivable_pt_lim f t b.
Proof. now intros H <-. Qed.
Lemma d_line a d t : derivable_pt_lim (fun s => a + s * d) t d.
Proof. apply (d_equal (d_add (d_const a t) (d_mul (d_self t) (d_const d t)))). ring. Qed.
Lemma d_neg u : derivable_pt_lim Ropp u (-1).
Proof. exact (derivable_pt_lim_opp _ _ _ (d_self u)). Qed.
Lemma d_pow n u : derivable_pt_lim (fun s => s ^ S n) u (IZR (Z.of_nat (S n)) * u ^ n).
Proof. rewrite <- INR_IZR_INZ. apply derivable_pt_lim_pow. Qed.
Lemma d_inv u : u <> 0 -> derivable_pt_lim Rinv u (-1 / u ^ 2).
Proof.
  intro H. apply (derivable_pt_lim_ext (fun s => 1 / s)). intro. lra.
  apply (d_equal (derivable_pt_lim_div _ _ _ _ _ (d_const 1 u) (d_self u) H)).
  unfold Rsqr. now field.
Qed.
Lemma d_div {f g t a b} : derivable_pt_lim f t a -> derivable_pt_lim g t b -> g t <> 0 ->
  derivable_pt_lim (fun s => f s / g s) t ((a * g t - f t * b) / g t ^ 2).
Proof. intros F G H. apply (d_equal (d_mul F (d_chain G (d_inv _ H)))). now field. Qed.
Lemma d_sqrt u : 0 < u -> derivable_pt_lim sqrt u (1 / (2 * sqrt u)).
Proof. intro H. apply (d_equal (derivable_pt_lim_sqrt u H)). lra. Qed.
Lemma d_ln u : 0 < u -> derivable_pt_lim ln u (1 / u).
Proof. intro H. apply (d_equal (derivable_pt_lim_ln u H)). lra. Qed.
Lemma d_atan u : derivable_pt_lim atan u (1 / (1 + u ^ 2)).
Proof. apply (d_equal (derivable_pt_lim_atan u)). lra. Qed.
Lemma d_rpow c u : 0 < u -> derivable_pt_lim (fun s => rpow s c) u (c * rpow u c / u).
Proof.
  intro H. apply (derivable_pt_lim_locally_ext (fun s => Rpower s c) _ u 0 (u + 1)). lra.
  { intros z []. now rewrite rpow_Rpower. }
  apply (d_equal (derivable_pt_lim_power u c H)). unfold Rminus.
  rewrite rpow_Rpower, Rpower_plus, Rpower_Ropp, Rpower_1 by easy. lra.
Qed.
Lemma d_asin u : -1 < u -> u < 1 -> derivable_pt_lim asin u (1 / sqrt (1 - u ^ 2)).
Proof.
  intros A B. rewrite <- Rsqr_pow2, <- (derive_pt_asin u (conj A B)).
  now destruct (derivable_pt_asin u).
Qed.
Lemma d_acos u : -1 < u -> u < 1 -> derivable_pt_lim acos u (-1 / sqrt (1 - u ^ 2)).
Proof.
  intros A B. rewrite <- Rsqr_pow2, <- (derive_pt_acos u (conj A B)).
  now destruct (derivable_pt_acos u).
Qed.
Lemma d_abs u : u <> 0 -> derivable_pt_lim Rabs u (Rabs u / u).
Proof.
  intros [N | P]%Rdichotomy; [apply (d_equal (Rabs_derive_2 u N)) | apply (d_equal (Rabs_derive_1 u P))].
  all: split_Rabs; try field; lra.
Qed.
Lemma d_max f g {t a} : derivable_pt_lim (fun s => (f s + g s + Rabs (f s - g s)) / 2) t a ->
  derivable_pt_lim (fun s => Rmax (f s) (g s)) t a.
Proof. apply derivable_pt_lim_ext. intro. now rewrite max_by_abs. Qed.
Lemma d_min f g {t a} : derivable_pt_lim (fun s => (f s + g s - Rabs (f s - g s)) / 2) t a ->
  derivable_pt_lim (fun s => Rmin (f s) (g s)) t a.
Proof. apply derivable_pt_lim_ext. intro. now rewrite min_by_abs. Qed.
Lemma c_add {f g t} : continuity_pt f t -> continuity_pt g t -> continuity_pt (fun s => f s + g s) t.
Proof. apply continuity_pt_plus. Qed.
Lemma c_sub {f g t} : continuity_pt f t -> continuity_pt g t -> continuity_pt (fun s => f s - g s) t.
Proof. apply continuity_pt_minus. Qed.
Lemma c_mul {f g t} : continuity_pt f t -> continuity_pt g t -> continuity_pt (fun s => f s * g s) t.
Proof. apply continuity_pt_mult. Qed.
Lemma c_chain {f g t} : continuity_pt f t -> continuity_pt g (f t) -> continuity_pt (fun s => g (f s)) t.
Proof. apply continuity_pt_comp. Qed.
Lemma c_smooth {f t a} : derivable_pt_lim f t a -> continuity_pt f t.
Proof. intro H. apply derivable_continuous_pt. now exists a. Qed.
Lemma c_kink {f g t} c : continuity_pt f t -> continuity_pt g t ->
  continuity_pt (fun s => (f s + g s + c * Rabs (f s - g s)) / 2) t.
Proof.
  intros F G. pose proof (fun c => c_smooth (d_const c t)) as C.
  exact (c_mul (c_add (c_add F G) (c_mul (C c) (c_chain (c_sub F G) (Rcontinuity_abs _)))) (C (/ 2))).
Qed.
Lemma c_max {f g t} : continuity_pt f t -> continuity_pt g t -> continuity_pt (fun s => Rmax (f s) (g s)) t.
Proof.
  intros F G. refine (continuity_pt_locally_ext _ _ 1 t Rlt_0_1 _ (c_kink 1 F G)).
  intros. rewrite max_by_abs. lra.
Qed.
Lemma c_min {f g t} : continuity_pt f t -> continuity_pt g t -> continuity_pt (fun s => Rmin (f s) (g s)) t.
Proof.
  intros F G. refine (continuity_pt_locally_ext _ _ 1 t Rlt_0_1 _ (c_kink (-1) F G)).
  intros. rewrite min_by_abs. lra.
Qed.

(** Contacts *)

Lemma mean_slope {f g a b} : a < b -> continuity_pt f a -> continuity_pt f b ->
  (forall t, a < t < b -> derivable_pt_lim f t (g t)) ->
  exists t, a < t < b /\ f b - f a = g t * (b - a).
Proof.
  intros L A B D.
  destruct (MVT f id a b (fun t T => exist _ (g t) (D t T)) (fun t _ => derivable_pt_id t) L)
    as (t & T & E).
  - intros t [[| <-] [| ->]]; auto. now apply (c_smooth (D t ltac:(lra))).
  - intros t _. exact (c_smooth (d_self t)).
  - exists t. split. easy. rewrite derive_pt_id in E. unfold id in E. simpl in E. lra.
Qed.
Lemma rises {f g a b} : a < b -> continuity_pt f a -> continuity_pt f b ->
  (forall t, a < t < b -> derivable_pt_lim f t (g t) /\ 0 < g t) -> f a < f b.
Proof.
  intros L A B D. destruct (mean_slope L A B (fun t T => proj1 (D t T))) as (t & [_ T]%D & E). nra.
Qed.
Lemma rises_after f g {a b} : continuity_pt f a ->
  (forall t, a < t -> t <= b -> derivable_pt_lim f t (g t) /\ 0 < g t) ->
  forall t, a < t -> t <= b -> f a < f t.
Proof.
  intros C D t A B. apply (rises (g := g) A C (c_smooth (proj1 (D t A B)))). intros. apply D; lra.
Qed.
Lemma rises_before f g {a b} : continuity_pt f b ->
  (forall t, a <= t -> t < b -> derivable_pt_lim f t (g t) /\ 0 < g t) ->
  forall t, a <= t -> t < b -> f t < f b.
Proof.
  intros C D t A B. apply (rises (g := g) B (c_smooth (proj1 (D t A B))) C). intros. apply D; lra.
Qed.
Lemma rises_within f g (low high : R -> R -> Prop) {a b} :
  (forall t, low a t -> high t b -> derivable_pt_lim f t (g t) /\ 0 < g t) ->
  (low = Rle \/ low = Rlt) -> (high = Rle \/ high = Rlt) ->
  forall u v, low a u -> high v b -> (u < v -> f u < f v) /\ (u = v -> f u = f v).
Proof.
  intros D [-> | ->] [-> | ->] u v U V; (split; [intro L | now intros ->]).
  all: apply (rises (g := g) L); [eapply c_smooth | eapply c_smooth | intros]; apply D; lra.
Qed.
Lemma exp_above {u c} : 0 < c -> 0 < u - ln c -> 0 < exp u - c.
Proof. intros C H%order_gt%exp_increasing. rewrite exp_ln in H; lra. Qed.
Lemma exp_below {u c} : 0 < c -> 0 < ln c - u -> 0 < c - exp u.
Proof. intros C H%order_gt%exp_increasing. rewrite exp_ln in H; lra. Qed.

Lemma atan_above {u} : 0 < u -> atan u = PI / 2 - atan (1 / u).
Proof. intro. unfold Rdiv at 2. rewrite Rmult_1_l, atan_inv; lra. Qed.
Lemma atan_below {u} : 0 < - u -> atan u = atan (1 / - u) - PI / 2.
Proof. intros H%atan_above. rewrite atan_opp in H. lra. Qed.
Lemma between_gt {t a b} : 0 <= t -> t <= 1 -> 0 < a -> 0 < b -> 0 < (1 - t) * a + t * b.
Proof. nra. Qed.

(* The functions of a list are the successive derivatives of f on [0, 1]. *)
Fixpoint derived s (f : R -> R) (rest : list (R -> R)) : Prop :=
  match rest with
  | nil => forall t, 0 < t -> t < 1 -> above s (f t)
  | cons g rest => (forall t, 0 <= t -> t <= 1 -> derivable_pt_lim f t (g t)) /\ derived s g rest
  end.
Fixpoint expansion (f : R -> R) (rest : list (R -> R)) n t :=
  match rest with
  | nil => 0
  | cons g rest => f 0 * t ^ n / IZR (Z.of_nat (fact n)) + expansion g rest (S n) t
  end.
Fixpoint horner (f : R -> R) (rest : list (R -> R)) (n : Z) :=
  match rest with nil => 0 | cons g rest => f 0 + horner g rest (n + 1) / IZR n end.
Lemma by_taylor s f g rest : derived s f (cons g rest) -> above s (f 1 - horner f (cons g rest) 1).
Proof.
  assert (F : forall n, IZR (Z.of_nat (fact n)) <> 0).
  { intro. rewrite <- INR_IZR_INZ. apply INR_fact_neq_0. }
  assert (N : forall n, IZR (Z.of_nat (S n)) <> 0) by (intro; apply not_0_IZR; lia).
  assert (FS : forall n, IZR (Z.of_nat (fact (S n))) = IZR (Z.of_nat (S n)) * IZR (Z.of_nat (fact n))).
  { intro. now rewrite <- mult_IZR, <- Nat2Z.inj_mul. }
  assert (D : forall l h n t, derivable_pt_lim (expansion h l (S n)) t (expansion h l n t)).
  { induction l as [| k l IH]; intros h n t. exact (d_const 0 t).
    apply (d_equal (d_add (d_mul (d_mul (d_const (h 0) t) (d_pow n t)) (d_const (/ IZR (Z.of_nat (fact (S n)))) t))
      (IH k (S n) t))).
    cbn [expansion]. rewrite FS. field. auto. }
  assert (Z0 : forall l h n, expansion h l (S n) 0 = 0).
  { induction l as [| k l IH]; intros; cbn [expansion pow]; rewrite ?IH; lra. }
  assert (H : forall l h n, expansion h l n 1 = horner h l (Z.of_nat (S n)) / IZR (Z.of_nat (fact n))).
  { induction l as [| k l IH]; intros; cbn [expansion horner]. lra.
    rewrite IH, FS, pow1, (Nat2Z.inj_succ (S n)). unfold Z.succ. field. auto. }
  assert (M : forall l h k, (forall t, 0 <= t -> t <= 1 -> derivable_pt_lim h t (k t)) ->
    (forall t, 0 < t -> t < 1 -> above s (k t - expansion k l 0 t)) ->
    forall t, 0 < t -> t <= 1 -> above s (h t - expansion h (cons k l) 0 t)).
  { intros l h k Dh K t T T1.
    assert (E := fun u A B => d_sub (Dh u A B) (D l k O u)).
    destruct (mean_slope (g := fun u => k u - expansion k l 0 u) T
      (c_smooth (E 0 ltac:(lra) ltac:(lra))) (c_smooth (E t ltac:(lra) T1))) as (u & U & V).
    { intros. apply E; lra. }
    rewrite Z0 in V. specialize (K u ltac:(lra) ltac:(lra)). destruct s; simpl in *; nra. }
  assert (A : forall l h, derived s h l -> forall t, 0 < t -> t < 1 -> above s (h t - expansion h l 0 t)).
  { induction l as [| k l IH]; intros h Dh t T T1. cbn [expansion]. rewrite Rminus_0_r. auto.
    destruct Dh. apply M; auto. lra. }
  intros [Df Dg]. specialize (M rest f g Df (A _ _ Dg) 1 Rlt_0_1 (Rle_refl 1)). rewrite H in M.
  change (Z.of_nat (fact 0)) with 1%Z in M. unfold Rdiv in M. now rewrite Rinv_1, Rmult_1_r in M.
Qed.
Lemma by_concavity s f g h {a x b} : above s (x - a) -> above s (b - x) ->
  (forall t, a <= t -> t <= b -> derivable_pt_lim f t (g t) /\ derivable_pt_lim g t (h t)) ->
  (forall t, a < t -> t < b -> above s (- h t)) -> above s (f x - f a) \/ above s (f x - f b).
Proof.
  intros A B D H.
  assert (M : forall k l u v, (forall t, a <= t -> t <= b -> derivable_pt_lim k t (l t)) ->
    a <= u -> u < v -> v <= b -> exists t, u < t < v /\ k v - k u = l t * (v - u)).
  { intros k l u v K U L V. apply mean_slope; [| eapply c_smooth | eapply c_smooth | intros];
      try apply K; lra. }
  assert (C : a < x < b \/ s = false /\ (x = a \/ x = b)).
  { destruct s; simpl in *. left. lra. destruct (Req_dec x a), (Req_dec x b); auto. left. lra. }
  destruct C as [C | [-> [-> | ->]]]; try (simpl; lra).
  destruct (M f g a x) as (u & U & EU); try lra. now apply D.
  destruct (M f g x b) as (v & V & EV); try lra. now apply D.
  destruct (M g h u v) as (w & W & EW); try lra. now apply D.
  specialize (H w ltac:(lra) ltac:(lra)).
  destruct s; simpl in *; [assert (g v < g u) by nra | assert (g v <= g u) by nra].
  all: destruct (Rlt_or_le 0 (g u)); [left | right]; nra.
Qed.

(** Points *)

Lemma by_crossing f {a b} {G : Prop} : a <= b -> (forall t, a <= t -> t <= b -> continuity_pt f t) ->
  0 < - f a -> 0 < f b -> (forall t, a <= t -> t <= b -> f t = 0 -> G) -> G.
Proof.
  intros [L | ->] C A B H; [| lra].
  destruct (Ranalysis5.IVT_interv f a b) as (t & [] & ?); try lra. now intros t []; apply C. eauto.
Qed.

Lemma only_one (P : R -> Prop) : (exists x, P x) -> (forall x y, P x -> P y -> x = y) -> exists! x, P x.
Proof. intros [x H] U. exists x. split; auto. Qed.

(** Integrals, in Coquelicot *)

Lemma integrable_up f {a b} : a <= b -> (forall t, a <= t -> t <= b -> continuity_pt f t) -> ex_RInt f a b.
Proof.
  intros L C. apply (ex_RInt_continuous f). rewrite Rmin_left, Rmax_right by easy.
  intros t []. now apply continuity_pt_filterlim, C.
Qed.
Lemma integrable_down f {a b} : a <= b -> (forall t, a <= t -> t <= b -> continuity_pt f t) -> ex_RInt f b a.
Proof. intros L C. exact (ex_RInt_swap _ _ _ (integrable_up f L C)). Qed.
Lemma adjacent {f : R -> R} {a b c} : ex_RInt f a b -> ex_RInt f b c -> RInt f a b + RInt f b c = RInt f a c.
Proof. exact (RInt_Chasles f a b c). Qed.
Lemma by_parts f F g {a b d} : a <= b ->
  (forall t, a <= t -> t <= b ->
    derivable_pt_lim F t (f t - g t) /\ continuity_pt f t /\ continuity_pt g t /\ Rabs (g t) <= d) ->
  Rabs (RInt f a b - (F b - F a)) <= (b - a) * d.
Proof.
  intros L H.
  assert (Ef : ex_RInt f a b) by (apply (integrable_up f L), H).
  assert (Eg : ex_RInt g a b) by (apply (integrable_up g L), H).
  assert (E : RInt f a b - RInt g a b = F b - F a).
  { etransitivity. symmetry. exact (RInt_minus f g a b Ef Eg).
    apply is_RInt_unique, (is_RInt_derive F); rewrite Rmin_left, Rmax_right by easy; intros t [A B].
    all: destruct (H t A B) as (D & Cf & Cg & _).
    now apply is_derive_Reals. exact (proj1 (continuity_pt_filterlim _ _) (c_sub Cf Cg)). }
  replace (_ - _) with (RInt g a b) by lra. apply abs_RInt_le_const; auto. intros t []. now apply H.
Qed.
