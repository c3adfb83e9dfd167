# What Spot leaves to a nurse, at every site. Any name that holds one of these is refused too, as
# "pill bottle" is. A site adds its own under `clinical` in its vocabulary. Lower case, singular.
version: 1

medicines: [
  adrenaline, advil, anaesthetic, analgesia, anesthetic, antacid, antibiotic, antidepressant,
  antihistamine, antiseptic, aspirin, acetaminophen, betadine, calpol, capsule, chemo,
  chemotherapy, chlorhexidine, codeine, contrast, cough, cream, dextrose, digoxin, dose, drug,
  ear drop, enema, epinephrine, epipen, epi pen, eye drop, eyedrop, fentanyl, gaviscon, gel,
  glucose, gtn, inhaler, injection, insulin, iodine, jab, ketamine, lactulose, laxative, linctus,
  lithium, lotion, lozenge, med, medication, medicinal, medicine, methadone, morphine, naloxone,
  naproxen, narcotic, nebuliser, nebulizer, nicotine, nitro, nitroglycerin, nurofen, ointment,
  opiate, opioid, oramorph, oxy, oxycontin, pain, painkiller, panadol, peroxide, pill, potassium,
  prescription, propofol, puffer, saline, sedative, senna, sleeper, spray, steroid, supplement,
  suppository, syrup, tablet, tylenol, vaccine, valium, ventolin, vicodin, vitamin, warfarin, xanax,
]

equipment: [
  ampoule, ampule, bandage, band aid, bandaid, bedpan, bed pan, bleach, cannula, catheter,
  clinical, commode, compress, cotton, cpap, crutch, cuff, cylinder, defib, defibrillator,
  dialysis, disinfectant, drain, drainage, dressing, drip, ecg, ekg, emesis, enteral, feed,
  feeding, forceps, formula, gas, gauze, hand rub, hot water bottle, incontinence, infusion,
  irrigation, iv, kidney, lancet, mask, medical, monitor, needle, o2, oximeter, oxygen, plaster,
  pump, sanitiser, sanitizer, scalpel, sharps, sling, splint, sterile, stitch, suction, surgical,
  suture, swab, syringe, test strip, tourniquet, tube, tubing, urinal, ventilator, vial, wound,
]

specimens: [
  biopsy, blood, culture, pee, phlegm, plasma, sample, sick bag, sick bowl, specimen, sputum,
  stool, urine, vomit, wee bottle,
]
